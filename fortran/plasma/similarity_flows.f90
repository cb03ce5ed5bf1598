!> The flow of a perfect fluid about a spherical wall of constant velocity, which depends on xi = r/t alone.
!>
!> With mu = (xi - v)/(1 - xi v) and s = ln(gamma v), the similarity equations (Espinosa, Konstandin, No and Servant,
!> arXiv:1004.4187) read
!>
!>     d xi/ds = xi (1 - xi v)(mu^2/c_s^2 - 1)/2,      d ln T/ds = v mu.
!>
!> They are regular in s, and are integrated from the wall towards v = 0 by the classical Runge-Kutta method.
module similarity_flows
  use constants, only: dp
  use equations_of_state, only: equation_of_state, enthalpy, pressure, sound_speed2, logarithm
  implicit none (type, external)
  private
  public :: compression_wave, rarefaction_wave, relative_velocity

  !> Enough for the steps from gamma v = 1e4 down to where a wave has faded.
  integer, parameter, public :: most_points = 1024

  type, public :: fluid_point
    !> The place, gamma v, and ln(T/T_n).
    real(dp) :: xi = 0, u = 0, x = 0
    !> The integral of xi^2 (gamma v)^2 w over xi, from the wall to here.
    real(dp) :: kinetic = 0
  end type fluid_point

  !> Of s. The one gives the temperatures at the wall to 1e-7, and the other the efficiency to 1e-6.
  real(dp), parameter, public :: search_step = 0.1_dp, profile_step = 0.025_dp
  !> Of gamma v at the wall, times xi^2 there: a slower fluid counts as at rest.
  real(dp), parameter :: faded = 1.0e-6_dp

contains

  pure real(dp) function relative_velocity(xi, v)
    real(dp), intent(in) :: xi, v

    relative_velocity = (xi - v)/(1 - xi*v)
  end function relative_velocity

  !> The wave in front of a wall, up to its shock, and the enthalpy of the fluid at rest beyond that.
  !> `inflow` is the fluid's speed into the wall, and x its ln(T/T_n) there.
  pure subroutine compression_wave(phase, wall_velocity, inflow, x, step, enthalpy_beyond, points, count)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: wall_velocity, inflow, x, step
    real(dp), intent(out) :: enthalpy_beyond
    type(fluid_point), intent(out) :: points(most_points)
    integer, intent(out) :: count
    real(dp) :: mu

    count = 1
    points(1) = at_the_wall(wall_velocity, inflow, x)
    do while (goes_on(points, count))
      if (count == 1) then
        if (past_shock(phase, points(1)) >= 0) exit
      end if
      points(count + 1) = advanced(phase, points(count), step)
      count = count + 1
      if (past_shock(phase, points(count)) >= 0) then
        points(count) = at_the_shock(phase, points(count - 1), step)
        exit
      end if
    end do
    ! The flux of energy is the same on both sides of the shock.
    associate (last => points(count))
      mu = relative_velocity(last%xi, velocity(last))
      enthalpy_beyond = enthalpy(phase, last%x)*mu/(1 - mu**2)*(1 - last%xi**2)/last%xi
    end associate
  end subroutine compression_wave

  !> The wave behind a supersonic wall. `outflow` is the fluid's speed out of the wall, and x its ln(T/T_n) there.
  pure subroutine rarefaction_wave(phase, wall_velocity, outflow, x, points, count)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: wall_velocity, outflow, x
    type(fluid_point), intent(out) :: points(most_points)
    integer, intent(out) :: count

    count = 1
    points(1) = at_the_wall(wall_velocity, outflow, x)
    do while (goes_on(points, count))
      points(count + 1) = advanced(phase, points(count), profile_step)
      count = count + 1
    end do
  end subroutine rarefaction_wave

  pure type(fluid_point) function at_the_wall(wall_velocity, speed, x)
    real(dp), intent(in) :: wall_velocity, speed, x

    at_the_wall = fluid_point(wall_velocity, (wall_velocity - speed)/sqrt((1 - wall_velocity**2)*(1 - speed**2)), x)
  end function at_the_wall

  pure logical function goes_on(points, count)
    type(fluid_point), intent(in) :: points(:)
    integer, intent(in) :: count

    goes_on = count < size(points) .and. points(count)%u > faded*min(points(1)%u, 1.0_dp)*points(1)%xi**2
    goes_on = goes_on .and. points(1)%u > 0
  end function goes_on

  pure real(dp) function velocity(point)
    type(fluid_point), intent(in) :: point

    velocity = point%u/sqrt(1 + point%u**2)
  end function velocity

  !> Positive beyond the shock, where the product of the speeds into and out of it is the jump in the pressure over that
  !> in the energy. The phase must have the enthalpy 1 and the pressure 0 at x = 0.
  pure real(dp) function past_shock(phase, point)
    type(equation_of_state), intent(in) :: phase
    type(fluid_point), intent(in) :: point
    !> In ln T: across a weaker shock the jumps are mostly rounding, and their ratio is c_s^2 half-way.
    real(dp), parameter :: weak = 1.0e-3_dp
    real(dp) :: ratio, p

    if (abs(point%x) < weak) then
      ratio = sound_speed2(phase, point%x/2)
    else
      p = pressure(phase, point%x)
      ratio = p/(enthalpy(phase, point%x) - 1 - p)
    end if
    past_shock = relative_velocity(point%xi, velocity(point))*point%xi - ratio
  end function past_shock

  !> The shock, which lies within one step of `before`.
  pure type(fluid_point) function at_the_shock(phase, before, step) result(point)
    use root_searches, only: root_search, note, next_trial
    type(equation_of_state), intent(in) :: phase
    type(fluid_point), intent(in) :: before
    real(dp), intent(in) :: step
    integer, parameter :: most_trials = 40
    type(root_search) :: search
    real(dp) :: length

    call note(search, 0.0_dp, past_shock(phase, before))
    length = step
    do while (search%trials < most_trials)
      point = advanced(phase, before, length)
      call note(search, length, past_shock(phase, point))
      if (abs(past_shock(phase, point)) < 1000*epsilon(length)) exit
      length = next_trial(search, 1.0_dp)
    end do
  end function at_the_shock

  !> One Runge-Kutta step, in which s falls by `length`.
  pure type(fluid_point) function advanced(phase, point, length)
    type(equation_of_state), intent(in) :: phase
    type(fluid_point), intent(in) :: point
    real(dp), intent(in) :: length
    real(dp) :: y(3), k1(3), k2(3), k3(3), k4(3), shrink

    shrink = exp(-length/2)
    y = [point%xi, point%x, point%kinetic]
    k1 = derivatives(phase, point%u, y)
    k2 = derivatives(phase, point%u*shrink, y - length/2*k1)
    k3 = derivatives(phase, point%u*shrink, y - length/2*k2)
    k4 = derivatives(phase, point%u*shrink**2, y - length*k3)
    y = y - length/6*(k1 + 2*k2 + 2*k3 + k4)
    advanced = fluid_point(y(1), point%u*shrink**2, y(2), y(3))
  end function advanced

  !> Of xi, ln T and the kinetic integral, by s.
  pure function derivatives(phase, u, y) result(slopes)
    type(equation_of_state), intent(in) :: phase
    real(dp), intent(in) :: u, y(3)
    real(dp) :: slopes(3), v, mu, ln_w, exponent

    associate (xi => y(1), x => y(2))
      v = u/sqrt(1 + u**2)
      mu = relative_velocity(xi, v)
      call logarithm(phase, x, ln_w, exponent)
      slopes(1) = xi*(1 - xi*v)*(mu**2*(exponent - 1) - 1)/2
      slopes(2) = v*mu
      slopes(3) = (xi*u)**2*exp(ln_w)*slopes(1)
    end associate
  end function derivatives
end module similarity_flows
