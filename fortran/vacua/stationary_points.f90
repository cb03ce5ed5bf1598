!> Newton's method for stationary points of any kind, which leaves their flat directions alone.
module stationary_points
  use constants, only: dp
  use floating_point, only: is_finite, not_a_number
  use field_potentials, only: field_potential
  use symmetric_matrices, only: diagonalise, rising_order
  implicit none (type, external)
  private
  public :: polish

  integer, parameter :: most_steps = 8
  !> A Newton step that changes no squared mass by more than this leaves an error of its square.
  real(dp), parameter :: settled = 1.0e-8_dp
  !> A squared mass that still changes by this much is on its way to zero.
  real(dp), parameter :: unsettled = 0.05_dp

contains

  !> From points that are close to stationary ones. A squared mass under `resolution` of the largest is not told from zero, nor
  !> in the end one under `blur`. The squared masses rise, and `value` is NaN where the potential is not defined.
  subroutine polish(potential, temperature, resolution, points, value, hessian, mass2, axes, blur)
    type(field_potential), intent(inout) :: potential
    real(dp), intent(in) :: temperature, resolution
    real(dp), intent(inout), contiguous :: points(:, :)
    real(dp), intent(out), contiguous :: value(:), hessian(:, :, :), mass2(:, :), axes(:, :, :), blur(:)
    real(dp) :: gradient(size(points, 1), size(points, 2)), before(size(points, 1)), moves(size(points, 1))
    logical :: massive(size(points, 1)), any_moved, any_changed
    integer :: step, p

    mass2 = 0
    axes = 0
    blur = 0
    do step = 1, most_steps
      call potential%evaluate(temperature, points, value, gradient, hessian)
      any_moved = .false.
      any_changed = step == 1
      do p = 1, size(value)
        if (.not. is_finite(value(p) + sum(gradient(:, p)) + sum(hessian(:, :, p)))) then
          value(p) = not_a_number()
          cycle
        end if
        before = mass2(:, p)
        call diagonalise(hessian(:, :, p), mass2(:, p), axes(:, :, p))
        associate (order => rising_order(mass2(:, p)))
          mass2(:, p) = mass2(order, p)
          axes(:, :, p) = axes(:, order, p)
        end associate
        blur(p) = resolution*maxval(abs(mass2(:, p)))
        massive = abs(mass2(:, p)) > blur(p)
        moves = merge(matmul(gradient(:, p), axes(:, :, p)), 0.0_dp, massive)/merge(mass2(:, p), 1.0_dp, massive)
        points(:, p) = points(:, p) - matmul(axes(:, :, p), moves)
        any_moved = any_moved .or. any(abs(moves) > 0)
        if (step == 1) cycle
        any_changed = any_changed .or. any(massive .and. abs(mass2(:, p) - before) > settled*abs(mass2(:, p)))
        blur(p) = max(blur(p), abs(mass2(1, p) - before(1))/unsettled)
      end do
      if (.not. (any_moved .and. any_changed)) exit
    end do
  end subroutine polish
end module stationary_points
