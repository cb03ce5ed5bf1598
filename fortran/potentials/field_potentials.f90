!> Any potential, for the iterations that run here: a compiled one, or one that the caller evaluates on request.
module field_potentials
  use, intrinsic :: iso_c_binding, only: c_int, c_double, c_ptr, c_funptr, c_null_ptr, c_null_funptr, c_loc, c_associated, &
                                         c_f_procpointer, c_intptr_t, c_int64_t
  use constants, only: dp
  use floating_point, only: not_a_number
  use compiled_potentials, only: evaluate_compiled
  implicit none (type, external)
  private
  public :: potential_from

  !> What a request may want beside the orders 0, 1 and 2: in `gradient`, the steps that suit differences at one point.
  integer, parameter :: best_steps = 3

  !> As Request in _potentials/requests.py.
  type, bind(c) :: request
    integer(c_int) :: wanted, fields, count, answered
    real(c_double) :: temperature
    type(c_ptr) :: points, steps, which, value, gradient, hessian
  end type request

  type, public :: field_potential
    integer, pointer, contiguous :: integers(:) => null()
    real(dp), pointer, contiguous :: numbers(:) => null()
    type(c_funptr) :: answer = c_null_funptr
    !> Set once the caller has failed to answer. The potential is then NaN, which ends every iteration.
    logical :: halted = .false.
  contains
    procedure :: evaluate, values, gradients, steps_at
  end type field_potential

  abstract interface
    subroutine answerer(question) bind(c)
      import :: request
      implicit none (type, external)
      type(request), intent(inout) :: question
    end subroutine answerer
  end interface

contains

  !> `address` is that of the function that answers requests, or zero for the compiled potential in the two arrays.
  function potential_from(integers, numbers, address) result(this)
    integer, intent(in), target, contiguous :: integers(:)
    real(dp), intent(in), target, contiguous :: numbers(:)
    integer(c_int64_t), intent(in) :: address
    type(field_potential) :: this

    this%integers => integers
    this%numbers => numbers
    this%answer = transfer(int(address, c_intptr_t), this%answer)
  end function potential_from

  !> `gradient` and `hessian` are for no points where they are not wanted. If only the gradient is, `value` may be NaN.
  !> For differences, the caller is told the `steps` unless they are zero, and `which` of its own points these are.
  subroutine evaluate(this, temperature, points, value, gradient, hessian, steps, which)
    class(field_potential), intent(inout) :: this
    real(dp), intent(in) :: temperature
    real(dp), intent(in), target, contiguous :: points(:, :)
    real(dp), intent(out), target, contiguous :: value(:), gradient(:, :), hessian(:, :, :)
    real(dp), intent(in), target, contiguous, optional :: steps(:)
    integer, intent(in), target, contiguous, optional :: which(:)
    type(request) :: question

    if (size(value) == 0) return
    if (.not. c_associated(this%answer)) then
      call evaluate_compiled(this%integers, this%numbers, temperature, points, value, gradient, hessian)
      return
    end if
    value = not_a_number()
    gradient = not_a_number()
    hessian = not_a_number()
    question = request(count([size(gradient), size(hessian)] > 0), size(points, 1), size(value), 0, temperature, c_loc(points), &
                       c_null_ptr, c_null_ptr, c_loc(value), c_null_ptr, c_null_ptr)
    if (size(gradient) > 0) question%gradient = c_loc(gradient)
    if (size(hessian) > 0) question%hessian = c_loc(hessian)
    if (present(which)) question%which = c_loc(which)
    if (present(steps)) then
      if (any(steps > 0)) question%steps = c_loc(steps)
    end if
    call ask(this, question)
  end subroutine evaluate

  function values(this, temperature, points) result(value)
    class(field_potential), intent(inout) :: this
    real(dp), intent(in) :: temperature
    real(dp), intent(in), contiguous :: points(:, :)
    real(dp) :: value(size(points, 2)), no_gradient(size(points, 1), 0), no_hessian(size(points, 1), size(points, 1), 0)

    call this%evaluate(temperature, points, value, no_gradient, no_hessian)
  end function values

  function gradients(this, temperature, points, steps) result(gradient)
    class(field_potential), intent(inout) :: this
    real(dp), intent(in) :: temperature
    real(dp), intent(in), contiguous :: points(:, :)
    real(dp), intent(in), contiguous, optional :: steps(:)
    real(dp) :: gradient(size(points, 1), size(points, 2)), value(size(points, 2)), no_hessian(size(points, 1), size(points, 1), 0)

    call this%evaluate(temperature, points, value, gradient, no_hessian, steps)
  end function gradients

  !> The steps that suit differences at a point; zero if the potential takes none.
  function steps_at(this, temperature, point) result(steps)
    class(field_potential), intent(inout) :: this
    real(dp), intent(in) :: temperature
    real(dp), intent(in), target, contiguous :: point(:)
    real(dp) :: steps(size(point))
    real(dp), target :: found(size(point))
    type(request) :: question

    found = 0
    question = request(best_steps, size(point), 1, 0, temperature, c_loc(point), c_null_ptr, c_null_ptr, c_null_ptr, &
                       c_loc(found), c_null_ptr)
    if (c_associated(this%answer)) call ask(this, question)
    steps = found
  end function steps_at

  subroutine ask(this, question)
    type(field_potential), intent(inout) :: this
    type(request), intent(inout) :: question
    procedure(answerer), pointer :: answer

    if (this%halted) return
    call c_f_procpointer(this%answer, answer)
    call answer(question)
    this%halted = question%answered == 0
  end subroutine ask
end module field_potentials
