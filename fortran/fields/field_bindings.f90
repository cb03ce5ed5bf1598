!> The flat routines that f2py wraps for the bounce of several fields.
!> n counts fields, m intervals and q nodes.
module field_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: best_trials, profile_features, knots_for, mesh_tables, node_values, projection
  public :: points_projection, trial_energy, values_of_pieces, kinetic_integral, bubble_step

contains

  !> For each path: the action, the height, the radius and the width.
  subroutine best_trials(samples, paths, ndim, distance, potential, found)
    use trial_bubbles, only: form, trial, trial_forms, best_trial
    !f2py threadsafe
    !f2py intent(hide) :: samples, paths
    integer, intent(in) :: samples, paths
    real(c_double), intent(in) :: ndim, distance(samples, paths), potential(samples, paths)
    real(c_double), intent(out) :: found(4, paths)
    type(form), allocatable :: forms(:)
    type(trial) :: best
    integer :: j

    allocate (forms, source=trial_forms(ndim))
    do j = 1, paths
      best = best_trial(forms, ndim, distance(:, j), potential(:, j))
      found(:, j) = [best%action, best%height, best%radius, best%width]
    end do
  end subroutine best_trials

  subroutine profile_features(n, m, pieces, breaks, centres, lengths, edge)
    use bubble_knots, only: find_features
    !f2py intent(hide) :: n, m
    integer, intent(in) :: n, m
    real(c_double), intent(in) :: pieces(n, 8, m), breaks(m + 1)
    real(c_double), intent(out) :: centres(m), lengths(m), edge

    call find_features(breaks, pieces, centres, lengths, edge)
  end subroutine profile_features

  subroutine knots_for(features, centres, lengths, box, spacing, count, knots)
    use bubble_knots, only: graded_knots
    !f2py intent(hide) :: features
    integer, intent(in) :: features
    real(c_double), intent(in) :: centres(features), lengths(features), box, spacing
    integer, intent(out) :: count
    real(c_double), intent(out) :: knots(2001)
    real(c_double), allocatable :: found(:)

    allocate (found, source=graded_knots(centres, lengths, box, spacing))
    count = size(found)
    knots(:count) = found
  end subroutine knots_for

  subroutine mesh_tables(count, knots, ndim, q, spacing, polynomials, r, weight, basis, stiffness, metric)
    use bubble_meshes, only: tabulate
    !f2py threadsafe
    !f2py intent(hide) :: count
    integer, intent(in) :: count, ndim, q
    real(c_double), intent(in) :: knots(count), spacing
    real(c_double), intent(out) :: polynomials(8, 8, count - 1), r(q, count - 1), weight(q, count - 1), basis(8, q, count - 1)
    real(c_double), intent(out) :: stiffness(8, count), metric(8, count)

    call tabulate(knots, ndim, spacing, polynomials, r, weight, basis, stiffness, metric)
  end subroutine mesh_tables

  subroutine node_values(n, q, m, basis, c, values)
    use bubble_meshes, only: at_nodes
    !f2py intent(hide) :: n, q, m
    integer, intent(in) :: n, q, m
    real(c_double), intent(in) :: basis(8, q, m), c(n, m + 1)
    real(c_double), intent(out) :: values(n, q*m)

    call at_nodes(basis, c, values)
  end subroutine node_values

  subroutine projection(n, q, m, basis, weight, values, c, status)
    use status_codes, only: success, not_converged
    use bubble_meshes, only: project
    !f2py threadsafe
    !f2py intent(hide) :: n, q, m
    integer, intent(in) :: n, q, m
    real(c_double), intent(in) :: basis(8, q, m), weight(q, m), values(n, q*m)
    real(c_double), intent(out) :: c(n, m + 1)
    integer, intent(out) :: status
    logical :: singular

    call project(n, basis, weight, values, c, singular)
    status = merge(not_converged, success, singular)
  end subroutine projection

  subroutine points_projection(n, count, m, knots, r, weight, values, c, status)
    use status_codes, only: success, not_converged
    use bubble_meshes, only: project_points
    !f2py threadsafe
    !f2py intent(hide) :: n, count, m
    integer, intent(in) :: n, count, m
    real(c_double), intent(in) :: knots(m), r(count), weight(count), values(n, count)
    real(c_double), intent(out) :: c(n, m)
    integer, intent(out) :: status
    logical :: singular

    call project_points(knots, r, weight, values, c, singular)
    status = merge(not_converged, success, singular)
  end subroutine points_projection

  !> `numbers` holds the height, the energy, its noise, and a sum that is finite if all is.
  subroutine trial_energy(n, count, x, volume, value, gradient, hessian, force, rise, parabola, numbers)
    use bubble_energies, only: energy_density
    !f2py intent(hide) :: n, count
    integer, intent(in) :: n, count
    real(c_double), intent(in) :: x(n, count), volume(count), value(count), gradient(n, count), hessian(n, n, count)
    real(c_double), intent(out) :: force(n, count), rise(count), parabola(count), numbers(4)

    call energy_density(x, volume, value, gradient, force, rise, parabola, numbers(1), numbers(3))
    numbers(2) = dot_product(volume, rise)
    numbers(4) = sum(force) + sum(hessian)
  end subroutine trial_energy

  subroutine values_of_pieces(n, m, count, pieces, breaks, r, values)
    use bubble_meshes, only: pieces_at
    !f2py threadsafe
    !f2py intent(hide) :: n, m, count
    integer, intent(in) :: n, m, count
    real(c_double), intent(in) :: pieces(n, 8, m), breaks(m + 1), r(count)
    real(c_double), intent(out) :: values(n, count)

    call pieces_at(breaks, pieces, r, values)
  end subroutine values_of_pieces

  subroutine kinetic_integral(n, count, stiffness, c, kinetic)
    use bubble_meshes, only: times_stiffness
    !f2py intent(hide) :: n, count
    integer, intent(in) :: n, count
    real(c_double), intent(in) :: stiffness(8, count), c(n, count)
    real(c_double), intent(out) :: kinetic

    kinetic = sum(c*times_stiffness(stiffness, c))/2
  end subroutine kinetic_integral

  !> Newton's step, or if `softest` the direction of least curvature, with that curvature as `gain`.
  subroutine bubble_step(n, q, m, basis, weight, knots, stiffness, metric, c, gradient, hessian, eta, p_kinetic, virial, &
                         least_shift, softest, change, stretch, gain, shift, status)
    use bubble_steps, only: linear_system, linearise, newton_step, softest_direction
    !f2py threadsafe
    !f2py intent(hide) :: n, q, m
    integer, intent(in) :: n, q, m, softest
    real(c_double), intent(in) :: basis(8, q, m), weight(q, m), knots(m + 1), stiffness(8, m + 1), metric(8, m + 1), c(n, m + 1)
    real(c_double), intent(in) :: gradient(n, q*m), hessian(n, n, q*m), eta, p_kinetic, virial, least_shift
    real(c_double), intent(out) :: change(n, m + 1), stretch, gain, shift
    integer, intent(out) :: status
    type(linear_system) :: system

    call linearise(knots, basis, weight, stiffness, metric, c, gradient, hessian, eta, p_kinetic, least_shift, system, status)
    shift = system%shift
    change = 0
    stretch = 0
    gain = 0
    if (status /= 0) return
    if (softest /= 0) then
      call softest_direction(system, stiffness, metric, change, gain)
    else
      call newton_step(system, virial, change, stretch, gain)
    end if
  end subroutine bubble_step
end module field_bindings
