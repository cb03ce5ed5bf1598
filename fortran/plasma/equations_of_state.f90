!> One phase of the plasma, as functions of x = ln(T/T_n), where T_n is the temperature far in front of the wall.
!>
!> The phase is given by ln w, the logarithm of its enthalpy, and by its pressure at x = 0. The rest follows from
!> dp/dx = w and 1/c_s^2 = d ln w/dx - 1. Beyond the ends of the table the phase is continued with the speed of sound
!> that it has at x = 0: at an end that is a spinodal, its own falls to zero.
module equations_of_state
  use constants, only: dp
  use piecewise_polynomials, only: piecewise, piecewise_from, evaluate
  implicit none (type, external)
  private
  public :: equation_of_state_from, enthalpy, pressure, sound_speed2, where_enthalpy_is, logarithm

  type, public :: equation_of_state
    private
    type(piecewise) :: ln_enthalpy
    !> The pressure at each break of the table.
    real(dp), allocatable :: pressures(:)
    !> d ln w/dx beyond the table.
    real(dp) :: outer_exponent = 0
  end type equation_of_state

  !> A smaller d ln w/dx would mean sound that is faster than light, and can only be noise in the table.
  real(dp), parameter :: least_exponent = 2
  !> The four-point Gauss rule on (0, 1), which integrates w over a piece of the table to rounding.
  real(dp), parameter :: nodes(4) = [0.06943184420297371_dp, 0.33000947820757187_dp, 0.66999052179242813_dp, &
                                     0.93056815579702629_dp]
  real(dp), parameter :: weights(4) = [0.17392742256872693_dp, 0.32607257743127307_dp, 0.32607257743127307_dp, &
                                       0.17392742256872693_dp]

contains

  pure function equation_of_state_from(breaks, c, pressure_at_zero) result(phase)
    real(dp), intent(in) :: breaks(0:), c(0:, :), pressure_at_zero
    type(equation_of_state) :: phase
    real(dp) :: ln_w, exponent
    integer :: j

    phase%ln_enthalpy = piecewise_from(breaks, c)
    call logarithm(phase, 0.0_dp, ln_w, exponent)
    phase%outer_exponent = exponent
    allocate (phase%pressures(0:size(c, 2)), source=0.0_dp)
    ! Outwards from x = 0, so that a large pressure at the hot end costs no digits here.
    do j = nearest_break(phase, 0.0_dp) + 1, size(c, 2)
      phase%pressures(j) = phase%pressures(j - 1) + pressure_rise(phase, breaks(j - 1), breaks(j))
    end do
    do j = nearest_break(phase, 0.0_dp) - 1, 0, -1
      phase%pressures(j) = phase%pressures(j + 1) - pressure_rise(phase, breaks(j), breaks(j + 1))
    end do
    phase%pressures = phase%pressures + (pressure_at_zero - pressure(phase, 0.0_dp))
  end function equation_of_state_from

  pure real(dp) function enthalpy(phase, x)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: x
    real(dp) :: ln_w, exponent

    call logarithm(phase, x, ln_w, exponent)
    enthalpy = exp(ln_w)
  end function enthalpy

  pure real(dp) function sound_speed2(phase, x)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: x
    real(dp) :: ln_w, exponent

    call logarithm(phase, x, ln_w, exponent)
    sound_speed2 = 1/(exponent - 1)
  end function sound_speed2

  pure real(dp) function pressure(phase, x)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: x
    real(dp) :: ln_w, exponent, from
    integer :: j

    j = nearest_break(phase, x)
    from = phase%ln_enthalpy%breaks(j)
    if ((j == 0 .and. x < from) .or. (j == ubound(phase%pressures, 1) .and. x > from)) then
      call logarithm(phase, x, ln_w, exponent)
      pressure = phase%pressures(j) + (exp(ln_w) - enthalpy(phase, from))/exponent
    else
      pressure = phase%pressures(j) + pressure_rise(phase, from, x)
    end if
  end function pressure

  !> The x at which the phase has the enthalpy w.
  pure real(dp) function where_enthalpy_is(phase, w) result(x)
    use root_searches, only: root_search, note, next_trial
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: w
    integer, parameter :: most_trials = 100
    type(root_search) :: search
    real(dp) :: ln_w, exponent

    x = 0
    do while (search%trials < most_trials)
      call logarithm(phase, x, ln_w, exponent)
      if (abs(ln_w - log(w)) < 100*epsilon(x)) exit
      call note(search, x, ln_w - log(w))
      x = next_trial(search, exponent)
    end do
  end function where_enthalpy_is

  !> ln w and its derivative by x, which is 1 + 1/c_s^2.
  pure subroutine logarithm(phase, x, ln_w, exponent)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: x
    real(dp), intent(out) :: ln_w, exponent
    real(dp) :: inside
    integer :: piece

    associate (breaks => phase%ln_enthalpy%breaks)
      inside = min(max(x, breaks(0)), breaks(ubound(breaks, 1)))
    end associate
    piece = max(1, nearest_break(phase, inside))
    call evaluate(phase%ln_enthalpy, inside, piece, ln_w, exponent)
    if (abs(x - inside) > 0) exponent = phase%outer_exponent
    exponent = max(exponent, least_exponent)
    ln_w = ln_w + exponent*(x - inside)
  end subroutine logarithm

  pure integer function nearest_break(phase, x) result(low)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: x
    integer :: high, middle

    associate (breaks => phase%ln_enthalpy%breaks)
      low = 0
      high = ubound(breaks, 1)
      do while (high - low > 1)
        middle = (low + high)/2
        if (x < breaks(middle)) then
          high = middle
        else
          low = middle
        end if
      end do
      if (breaks(high) - x < x - breaks(low)) low = high
    end associate
  end function nearest_break

  !> The integral of w from a to b, which lie in one piece of the table.
  pure real(dp) function pressure_rise(phase, a, b)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: a, b
    integer :: k

    pressure_rise = (b - a)*sum([(weights(k)*enthalpy(phase, a + nodes(k)*(b - a)), k=1, size(nodes))])
  end function pressure_rise
end module equations_of_state
