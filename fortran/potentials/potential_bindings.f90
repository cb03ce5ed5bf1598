!> The flat routines that f2py wraps for formulas and compiled potentials.
module potential_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: evaluate_formula, evaluate_potential

contains

  !> `gradients` and `hessians` are the number of points, or zero where those derivatives are not wanted.
  subroutine evaluate_formula(fields, operations, numbers, count, code, inputs, points, gradients, hessians, &
                              values, gradient, hessian, status)
    use status_codes, only: success, invalid_input
    use tapes, only: tape_from, evaluate_tape, is_valid_code
    !f2py threadsafe
    !f2py intent(hide) :: fields, operations, numbers, count
    integer, intent(in) :: fields, operations, numbers, count, code(3, operations), gradients, hessians
    real(c_double), intent(in) :: inputs(numbers), points(fields, count)
    real(c_double), intent(out) :: values(count), gradient(fields, gradients), hessian(fields, fields, hessians)
    integer, intent(out) :: status

    status = invalid_input
    if (.not. is_valid_code(fields, code, numbers)) return
    if (gradients == count .and. hessians == count) then
      call evaluate_tape(tape_from(fields, code, inputs), points, values, gradient, hessian)
    else if (gradients == count) then
      call evaluate_tape(tape_from(fields, code, inputs), points, values, gradient)
    else
      call evaluate_tape(tape_from(fields, code, inputs), points, values)
    end if
    status = success
  end subroutine evaluate_formula

  !> Likewise for a compiled potential.
  subroutine evaluate_potential(ni, nr, integers, numbers, temperature, fields, count, points, gradients, hessians, values, &
                                gradient, hessian)
    use compiled_potentials, only: evaluate_compiled
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, fields, count
    integer, intent(in) :: ni, nr, integers(ni), fields, count, gradients, hessians
    real(c_double), intent(in) :: numbers(nr), temperature, points(fields, count)
    real(c_double), intent(out) :: values(count), gradient(fields, gradients), hessian(fields, fields, hessians)

    call evaluate_compiled(integers, numbers, temperature, points, values, gradient, hessian)
  end subroutine evaluate_potential
end module potential_bindings
