!> What samples of a potential show: the step from each to the next, the runs of steps of one sign, and
!> the places where a maximum and a minimum may hide between two samples.
module surveys
  use constants, only: dp
  use floating_point, only: not_a_number
  implicit none (type, external)
  private
  public :: find_steps, find_runs, find_dips

  !> In place of a sign, where V is not defined.
  integer, parameter, public :: hole = 2

  !> The intervals from `first` to `last`, of which `signed` have a step above rounding, all of one sign.
  type, public :: run
    integer :: first, last, sign, signed
    real(dp) :: rise
  end type run

  !> Of V: a sum of a few terms is this uncertain, so a smaller step has no sign.
  real(dp), parameter :: rounding = 4.0e-15_dp
  !> A step in V that is further than this share from the slope's trapezoid is not to be had from the values.
  real(dp), parameter :: agreement = 0.3_dp
  !> A slope that may dip by this share between the samples may vanish there.
  real(dp), parameter :: deep_dip = 0.5_dp
  !> A larger number counts as infinite, so that no difference or product of two overflows.
  real(dp), parameter :: largest = 1.0e250_dp

contains

  !> No constant in V blurs its slope, so `slopes` stand in where the values are noise. A step into a hole is NaN.
  pure subroutine find_steps(phi, values, steps, signs, slopes)
    real(dp), intent(in) :: phi(:), values(:)
    real(dp), intent(out) :: steps(:)
    integer, intent(out) :: signs(:)
    real(dp), intent(in), optional :: slopes(:)
    real(dp) :: trapezoid(size(steps)), nan
    logical :: blurred(0:size(steps) + 1)
    integer :: i

    nan = not_a_number()
    blurred = .false.
    do i = 1, size(steps)
      steps(i) = nan
      signs(i) = hole
      if (.not. (is_usable(values(i)) .and. is_usable(values(i + 1)))) cycle
      steps(i) = values(i + 1) - values(i)
      signs(i) = 0
      if (abs(steps(i)) > rounding*abs(values(i + 1))) signs(i) = merge(1, -1, steps(i) > 0)
      if (.not. present(slopes)) cycle
      if (.not. (is_usable(slopes(i)) .and. is_usable(slopes(i + 1)))) cycle
      associate (width => phi(i + 1) - phi(i))
        trapezoid(i) = (slopes(i) + slopes(i + 1))*width/2
        blurred(i) = signs(i) == 0 .or. abs(steps(i) - trapezoid(i)) > agreement*max(abs(slopes(i)), abs(slopes(i + 1)))*width
      end associate
    end do
    do i = 1, size(steps)
      ! Noise blurs many steps in a row. One alone holds a feature that the slope's samples have missed.
      if (.not. (blurred(i) .and. (blurred(i - 1) .or. blurred(i + 1)))) cycle
      steps(i) = trapezoid(i)
      signs(i) = merge(merge(1, -1, steps(i) > 0), 0, abs(steps(i)) > 0)
    end do
  end subroutine find_steps

  !> By its exponent, since comparing a NaN would trap.
  elemental function is_usable(x)
    use, intrinsic :: iso_fortran_env, only: int64
    real(dp), intent(in) :: x
    logical :: is_usable

    is_usable = ibclr(transfer(x, 0_int64), 63) < transfer(largest, 0_int64)
  end function is_usable

  pure subroutine find_runs(steps, signs, runs, found)
    real(dp), intent(in) :: steps(:)
    integer, intent(in) :: signs(:)
    type(run), intent(out) :: runs(:)
    integer, intent(out) :: found
    integer :: i, current

    found = 0
    current = 0
    do i = 1, size(steps)
      if (signs(i) == 0) cycle
      if (signs(i) /= current) then
        current = signs(i)
        found = found + 1
        runs(found) = run(i, i, current, 0, 0)
      end if
      runs(found)%last = i
      runs(found)%signed = runs(found)%signed + 1
      if (current /= hole) runs(found)%rise = runs(found)%rise + abs(steps(i))
    end do
  end subroutine find_runs

  !> The intervals in which the slope keeps its sign, but dips so far that a parabola through it nears zero.
  pure subroutine find_dips(phi, steps, signs, dips, found)
    real(dp), intent(in) :: phi(:), steps(:)
    integer, intent(in) :: signs(:)
    integer, intent(out) :: dips(:), found
    real(dp) :: s(size(steps)), curvature
    integer :: i

    s = 0
    where (abs(signs) == 1) s = abs(steps)/(phi(2:) - phi(:size(steps)))
    found = 0
    do i = 3, size(steps) - 2
      if (.not. (s(i) < s(i - 1) .and. s(i) <= s(i + 1))) cycle
      if (.not. (s(i - 1) < s(i - 2) .and. s(i + 1) <= s(i + 2) .and. s(i) > 0)) cycle
      if (any(signs(i - 1:i + 1) /= signs(i))) cycle
      curvature = (s(i - 1) - s(i))/(phi(i + 1) - phi(i - 1)) + (s(i + 1) - s(i))/(phi(i + 2) - phi(i))
      if (curvature*(phi(i + 1) - phi(i))/2 <= deep_dip*s(i)) cycle
      found = found + 1
      dips(found) = i
    end do
  end subroutine find_dips
end module surveys
