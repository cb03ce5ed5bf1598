!> The flat routines that f2py wraps for the fluid about a wall.
!>
!> Each phase comes as the pieces of ln w against ln(T/T_n), in units of the false phase's enthalpy at T_n.
!> `driving` is the true phase's pressure less the false one's at T_n.
module plasma_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: wall_velocities, wall_flow

contains

  !> `x_jouguet` is ln(T/T_n) behind the Jouguet detonation.
  subroutine wall_velocities(terms, pieces, breaks, c, driving, jouguet, x_jouguet, equilibrium, stopped)
    use equations_of_state, only: equation_of_state_from
    use wall_junctions, only: plasma, junction, jouguet_detonation, equilibrium_velocity
    !f2py threadsafe
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces
    real(c_double), intent(in) :: c(terms, pieces, 2), breaks(pieces + 1, 2), driving
    real(c_double), intent(out) :: jouguet, x_jouguet, equilibrium
    logical, intent(out) :: stopped
    type(plasma) :: fluid
    type(junction) :: slowest

    fluid%false_phase = equation_of_state_from(breaks(:, 1), c(:, :, 1), 0.0_c_double)
    fluid%true_phase = equation_of_state_from(breaks(:, 2), c(:, :, 2), driving)
    slowest = jouguet_detonation(fluid)
    jouguet = slowest%inflow
    x_jouguet = slowest%x_behind
    call equilibrium_velocity(fluid, jouguet, equilibrium, stopped)
  end subroutine wall_velocities

  !> `sides` are the speeds into and out of the wall, and ln(T/T_n) in front of it and behind it. `waves` holds xi,
  !> gamma v, ln(T/T_n) and the kinetic integral at `counts` points from the wall: the wave in front, then that behind.
  subroutine wall_flow(terms, pieces, breaks, c, driving, velocity, exists, sides, counts, waves)
    use equations_of_state, only: equation_of_state_from
    use similarity_flows, only: fluid_point, most_points, profile_step, compression_wave, rarefaction_wave
    use wall_junctions, only: plasma, junction, jouguet_detonation, detonation, deflagration
    !f2py threadsafe
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces
    real(c_double), intent(in) :: c(terms, pieces, 2), breaks(pieces + 1, 2), driving, velocity
    logical, intent(out) :: exists
    integer, intent(out) :: counts(2)
    real(c_double), intent(out) :: sides(4), waves(1024, 4, 2)
    type(plasma) :: fluid
    type(junction) :: slowest, wall
    type(fluid_point) :: points(most_points, 2)
    real(c_double) :: beyond
    integer :: k

    fluid%false_phase = equation_of_state_from(breaks(:, 1), c(:, :, 1), 0.0_c_double)
    fluid%true_phase = equation_of_state_from(breaks(:, 2), c(:, :, 2), driving)
    slowest = jouguet_detonation(fluid)
    if (velocity > slowest%inflow) then
      wall = detonation(fluid, velocity, slowest)
    else
      wall = deflagration(fluid, velocity)
    end if
    exists = wall%exists
    sides = [wall%inflow, wall%outflow, wall%x_in_front, wall%x_behind]
    call compression_wave(fluid%false_phase, velocity, wall%inflow, wall%x_in_front, profile_step, beyond, &
                          points(:, 1), counts(1))
    call rarefaction_wave(fluid%true_phase, velocity, wall%outflow, wall%x_behind, points(:, 2), counts(2))
    do k = 1, 2
      waves(:, :, k) = reshape([points(:, k)%xi, points(:, k)%u, points(:, k)%x, points(:, k)%kinetic], [most_points, 4])
    end do
  end subroutine wall_flow
end module plasma_bindings
