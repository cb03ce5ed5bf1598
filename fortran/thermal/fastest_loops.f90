!> A one-loop potential, from whichever build of loop_potentials suits the CPU.
module fastest_loops
  use constants, only: dp
  use processors, only: vector_level
  use loop_potentials, only: portable => evaluate_loops
  use loop_potentials_avx2, only: with_avx2 => evaluate_loops
  implicit none (type, external)
  private
  public :: evaluate_loops

contains

  !> As loop_potentials documents it.
  pure subroutine evaluate_loops(layout, numbers, temperature, points, value, gradient, hessian, infrared, given)
    integer, intent(in), contiguous :: layout(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :)
    real(dp), intent(out) :: value(:), gradient(:, :), hessian(:, :, :)
    real(dp), intent(in), optional :: infrared, given(:)

    if (vector_level() > 0) then
      call with_avx2(layout, numbers, temperature, points, value, gradient, hessian, infrared, given)
    else
      call portable(layout, numbers, temperature, points, value, gradient, hessian, infrared, given)
    end if
  end subroutine evaluate_loops
end module fastest_loops
