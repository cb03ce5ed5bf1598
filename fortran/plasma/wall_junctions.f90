!> The fluid on the two sides of a bubble's wall, from the conservation of energy and momentum across it:
!> w gamma^2 v and w gamma^2 v^2 + p are continuous in the wall's frame (Espinosa, Konstandin, No and Servant,
!> arXiv:1004.4187). In local equilibrium so is the flux of entropy, which makes gamma T continuous (Ai, Laurent and
!> van de Vis, arXiv:2303.10171).
!>
!> Temperatures are x = ln(T/T_n). At x = 0 the false phase has the enthalpy 1 and the pressure 0.
module wall_junctions
  use constants, only: dp
  use equations_of_state, only: equation_of_state, enthalpy, pressure, sound_speed2, where_enthalpy_is
  use root_searches, only: root_search, note, next_trial
  implicit none (type, external)
  private
  public :: jouguet_detonation, detonation, deflagration, equilibrium_velocity

  type, public :: plasma
    type(equation_of_state) :: false_phase, true_phase
  end type plasma

  type, public :: junction
    !> The fluid's speeds into and out of the wall, in the wall's frame.
    real(dp) :: inflow = 0, outflow = 0
    !> Its ln(T/T_n) just in front of the wall and just behind it.
    real(dp) :: x_in_front = 0, x_behind = 0
    !> False where the wall is too slow for any flow, since the plasma behind it would be colder than nothing.
    logical :: exists = .true.
  end type junction

  integer, parameter :: most_trials = 200
  !> Of ln T, and of a velocity: a search ends with a shorter step than this.
  real(dp), parameter :: x_within = 1.0e-13_dp, velocity_within = 1.0e-9_dp
  !> ln(T/T_n) at which the plasma behind the wall has no enthalpy to speak of.
  real(dp), parameter :: coldest = -8
  !> d ln w/d ln T of radiation: the slope of a search until it has a secant.
  real(dp), parameter :: radiation = 4

contains

  !> The slowest detonation, which the fluid leaves at the speed of sound. Its `inflow` is the Jouguet velocity.
  pure type(junction) function jouguet_detonation(fluid) result(wall)
    type(plasma), intent(in) :: fluid
    type(root_search) :: search
    real(dp) :: x, w, p
    logical :: found

    search%low = equal_energy(fluid)
    x = search%low
    do
      w = enthalpy(fluid%true_phase, x)
      p = pressure(fluid%true_phase, x)
      call advance(search, x, sound_speed2(fluid%true_phase, x)*(w - 1 - p)*(w - p)/(p*(1 + p)) - 1, radiation, found)
      if (found) exit
    end do
    wall = behind_detonation(fluid, x)
  end function jouguet_detonation

  !> The weak detonation of a wall that is faster than `jouguet`.
  pure type(junction) function detonation(fluid, wall_velocity, jouguet) result(wall)
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: wall_velocity
    type(junction), intent(in) :: jouguet
    type(root_search) :: search
    real(dp) :: x, w, p
    logical :: found

    search%low = equal_energy(fluid)
    search%high = jouguet%x_behind
    x = search%low
    do
      w = enthalpy(fluid%true_phase, x)
      p = pressure(fluid%true_phase, x)
      call advance(search, x, wall_velocity**2*(w - 1 - p)*(1 + p)/(p*(w - p)) - 1, radiation, found)
      if (found) exit
    end do
    wall = junction(wall_velocity, speed_of_flux(wall_velocity/(1 - wall_velocity**2), w), 0, x)
  end function detonation

  !> The deflagration or hybrid whose shock runs into plasma at T_n.
  pure type(junction) function deflagration(fluid, wall_velocity) result(wall)
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: wall_velocity
    type(root_search) :: search
    real(dp) :: x
    logical :: found

    wall = in_front_of_deflagration(fluid, wall_velocity, coldest)
    wall%exists = preheating(fluid, wall_velocity, wall) < 0
    if (.not. wall%exists) return
    search%low = coldest
    x = where_enthalpy_is(fluid%true_phase, 1.0_dp)
    do
      wall = in_front_of_deflagration(fluid, wall_velocity, x)
      call advance(search, x, preheating(fluid, wall_velocity, wall), radiation, found)
      if (found) exit
    end do
  end function deflagration

  !> The velocity of the slowest deflagration or hybrid that makes no entropy. `stopped` is false if none was found.
  pure subroutine equilibrium_velocity(fluid, jouguet_velocity, velocity, stopped)
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: jouguet_velocity
    real(dp), intent(out) :: velocity
    logical, intent(out) :: stopped
    !> Shares of the Jouguet velocity that are tried in turn. Where the heating takes the true phase towards its end,
    !> faster walls may make entropy again, and a wall that starts from rest stays at the first root.
    real(dp), parameter :: shares(6) = [0.5_dp, 0.65_dp, 0.75_dp, 0.85_dp, 0.93_dp, 1.0_dp]
    type(root_search) :: search
    real(dp) :: previous
    integer :: k

    search%low = 0
    do k = 1, size(shares)
      velocity = shares(k)*jouguet_velocity
      call note(search, velocity, -entropy_made(deflagration(fluid, velocity)))
      stopped = search%high <= velocity
      if (stopped) exit
    end do
    if (.not. stopped) return
    velocity = (search%low + search%high)/2
    do
      call note(search, velocity, -entropy_made(deflagration(fluid, velocity)))
      previous = velocity
      velocity = next_trial(search, 1.0_dp)
      if (has_converged(search, previous, velocity, velocity_within)) exit
    end do
  end subroutine equilibrium_velocity

  !> The logarithm of the entropy's flux out of the wall over that into it, which is that of gamma T in over gamma T out.
  pure real(dp) function entropy_made(wall)
    type(junction), intent(in) :: wall

    entropy_made = wall%x_in_front - wall%x_behind + log((1 - wall%outflow**2)/(1 - wall%inflow**2))/2
  end function entropy_made

  !> The logarithm of the enthalpy beyond the shock, which vanishes if the plasma there is at T_n.
  pure real(dp) function preheating(fluid, wall_velocity, wall)
    use similarity_flows, only: fluid_point, most_points, search_step, compression_wave
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: wall_velocity
    type(junction), intent(in) :: wall
    type(fluid_point) :: points(most_points)
    real(dp) :: beyond
    integer :: count

    call compression_wave(fluid%false_phase, wall_velocity, wall%inflow, wall%x_in_front, search_step, beyond, points, count)
    preheating = log(max(beyond, tiny(beyond)))
  end function preheating

  !> The subsonic inflow that leaves the plasma behind the wall at `x_behind`: at rest, or else moving away at the
  !> speed of sound.
  pure type(junction) function in_front_of_deflagration(fluid, wall_velocity, x_behind) result(wall)
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: wall_velocity, x_behind
    type(root_search) :: search
    real(dp) :: outflow, inflow, energy_flux, momentum_flux, x, w
    logical :: found

    outflow = min(wall_velocity, sqrt(sound_speed2(fluid%true_phase, x_behind)))
    w = enthalpy(fluid%true_phase, x_behind)
    energy_flux = w*outflow/(1 - outflow**2)
    momentum_flux = energy_flux*outflow + pressure(fluid%true_phase, x_behind)
    ! The inflow is the slower, so the enthalpy in front is the greater.
    search%low = where_enthalpy_is(fluid%false_phase, w)
    x = max(search%low, 0.0_dp)
    do
      w = enthalpy(fluid%false_phase, x)
      inflow = speed_of_flux(energy_flux, w)
      call advance(search, x, energy_flux*inflow + pressure(fluid%false_phase, x) - momentum_flux, max(w, 1.0_dp), found)
      if (found) exit
    end do
    wall = junction(inflow, outflow, x, x_behind)
  end function in_front_of_deflagration

  !> The detonation that heats the plasma to x.
  pure type(junction) function behind_detonation(fluid, x) result(wall)
    type(plasma), intent(in) :: fluid
    real(dp), intent(in) :: x
    real(dp) :: w, p, product, ratio

    w = enthalpy(fluid%true_phase, x)
    p = pressure(fluid%true_phase, x)
    product = p/(w - 1 - p)
    ratio = (w - p)/(1 + p)
    wall = junction(sqrt(product*ratio), sqrt(product/ratio), 0, x)
  end function behind_detonation

  !> The x at which the true phase holds the energy that the false one has at T_n. Every detonation is hotter behind.
  pure real(dp) function equal_energy(fluid) result(x)
    type(plasma), intent(in) :: fluid
    type(root_search) :: search
    logical :: found

    x = where_enthalpy_is(fluid%true_phase, 1 + pressure(fluid%true_phase, 0.0_dp))
    do
      call advance(search, x, enthalpy(fluid%true_phase, x)/(1 + pressure(fluid%true_phase, x)) - 1, 1.0_dp, found)
      if (found) exit
    end do
  end function equal_energy

  !> The v at which a fluid of enthalpy w carries the energy flux w gamma^2 v.
  pure real(dp) function speed_of_flux(flux, w)
    real(dp), intent(in) :: flux, w

    speed_of_flux = 2*flux/(w + sqrt(w**2 + 4*flux**2))
  end function speed_of_flux

  !> One round of a search in x: it moves x to the next trial, or leaves it there once the root is `found`.
  pure subroutine advance(search, x, value, slope, found)
    type(root_search), intent(inout) :: search
    real(dp), intent(inout) :: x
    real(dp), intent(in) :: value, slope
    logical, intent(out) :: found
    !> In ln T. A flat secant must not throw a trial to where the enthalpy overflows.
    real(dp), parameter :: longest_step = 2
    real(dp) :: next

    call note(search, x, value)
    next = min(max(next_trial(search, slope), search%low), x + longest_step)
    found = has_converged(search, x, next, x_within)
    if (.not. found) x = next
  end subroutine advance

  !> A short step counts only from the best trial: a secant through two others repeats itself.
  pure logical function has_converged(search, latest, next, within)
    type(root_search), intent(in) :: search
    real(dp), intent(in) :: latest, next, within

    has_converged = max(abs(next - latest), abs(search%best - latest)) < within
    has_converged = has_converged .or. search%high < search%low + within .or. search%trials >= most_trials
  end function has_converged
end module wall_junctions
