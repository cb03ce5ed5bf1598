!> A potential that needs no Python: a sum of parts, from the two flat arrays that _potentials/compiled.py packs.
!>
!> In `integers`, each part begins with its kind, and with how many more integers and how many numbers it has.
module compiled_potentials
  use constants, only: dp
  use dressing_polynomials, only: evaluate_polynomial
  use fastest_loops, only: evaluate_loops
  use tapes, only: tape, tape_from, evaluate_tape
  implicit none (type, external)
  private
  public :: evaluate_compiled

  !> In the order of Kind in _potentials/compiled.py.
  enum, bind(c)
    enumerator :: formula = 1, loops, dressing
  end enum

contains

  !> `gradient` and `hessian` are for no points where they are not wanted; a Hessian needs the gradient too.
  pure subroutine evaluate_compiled(integers, numbers, temperature, points, value, gradient, hessian)
    integer, intent(in), contiguous :: integers(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :)
    real(dp), intent(out) :: value(:), gradient(:, :), hessian(:, :, :)
    real(dp), allocatable :: more(:), more_gradient(:, :), more_hessian(:, :, :)
    integer :: i, k

    call evaluate_part(integers(1), integers(4:3 + integers(2)), numbers(:integers(3)), temperature, points, value, gradient, &
                       hessian)
    i = 3 + integers(2)
    k = integers(3)
    if (i == size(integers)) return
    allocate (more, mold=value)
    allocate (more_gradient, mold=gradient)
    allocate (more_hessian, mold=hessian)
    do while (i < size(integers))
      call evaluate_part(integers(i + 1), integers(i + 4:i + 3 + integers(i + 2)), numbers(k + 1:k + integers(i + 3)), &
                         temperature, points, more, more_gradient, more_hessian)
      value = value + more
      gradient = gradient + more_gradient
      hessian = hessian + more_hessian
      k = k + integers(i + 3)
      i = i + 3 + integers(i + 2)
    end do
  end subroutine evaluate_compiled

  pure subroutine evaluate_part(part, integers, numbers, temperature, points, value, gradient, hessian)
    integer, intent(in) :: part
    integer, intent(in), contiguous :: integers(:)
    real(dp), intent(in), contiguous :: numbers(:)
    real(dp), intent(in) :: temperature, points(:, :)
    real(dp), intent(out) :: value(:), gradient(:, :), hessian(:, :, :)
    type(tape) :: t
    integer :: p

    if (part == loops) then
      call evaluate_loops(integers, numbers, temperature, points, value, gradient, hessian)
    else if (part == dressing) then
      call evaluate_polynomial(numbers, points, value, gradient, hessian)
    else
      t = tape_from(size(points, 1), reshape(integers, [3, size(integers)/3]), [temperature, numbers(2:)])
      if (size(hessian, 3) > 0) then
        call evaluate_tape(t, points, value, gradient, hessian)
      else if (size(gradient, 2) > 0) then
        call evaluate_tape(t, points, value, gradient)
      else
        call evaluate_tape(t, points, value)
      end if
      ! The derivative of a logarithm goes on where the logarithm does not.
      do p = 1, size(gradient, 2)
        if (.not. abs(value(p)) >= 0) gradient(:, p) = value(p)
      end do
    end if
  end subroutine evaluate_part
end module compiled_potentials
