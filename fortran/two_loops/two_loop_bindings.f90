!> The flat routines that f2py wraps for the two-loop rate. Each panel between `breaks` has the same number of the `nodes`.
!> A table of waves has a column for each: its l, its nu^2 and its weight.
module two_loop_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: tadpoles_and_sunset, overlap_in_wave

contains

  !> G(x, x) of every block, and the sunset's density, at each node.
  !>
  !> The blocks follow each other in `mass2`, `hessians`, `waves` and `cutoffs`, and `sizes` has the number of channels
  !> and of waves of each. `cutoffs` are those at equal points and in the sunset. The vertices follow each other in
  !> `couplings` and `at_rest`, and `legs` has the three blocks of each. `rules` counts the nodes in d and in s.
  subroutine tadpoles_and_sunset(ends, nodes, blocks, channels, entries, total, orders, terms, parts, breaks, sizes, mass2, &
                                 hessians, waves, cutoffs, legs, couplings, at_rest, rules, mu, tadpoles, sunset)
    use radial_panels, only: panel_mesh, gauss_rule, panels_between, unit_rule
    use two_loop_integrals, only: propagator, cubic_vertex, equal_points, sunset_density
    use two_point_waves, only: block_of, solve_waves
    !f2py threadsafe
    !f2py intent(hide) :: ends, nodes, blocks, channels, entries, total, orders, terms, parts
    integer, intent(in) :: ends, nodes, blocks, channels, entries, total, orders, terms, parts
    integer, intent(in) :: sizes(2, blocks), legs(3, terms), rules(2)
    real(c_double), intent(in) :: breaks(ends), mass2(channels), hessians(entries, nodes), waves(3, total), cutoffs(2, orders)
    real(c_double), intent(in) :: couplings(parts, nodes), at_rest(parts), mu
    real(c_double), intent(out) :: tadpoles(entries, nodes), sunset(nodes)
    type(panel_mesh) :: mesh
    type(gauss_rule) :: inward, across
    type(propagator) :: lines(blocks)
    type(cubic_vertex) :: vertices(terms)
    integer :: k, node, low(4), high(4)

    mesh = panels_between(breaks, nodes/(ends - 1))
    high = 0
    do k = 1, blocks
      low = high + 1
      high(:3) = high(:3) + [sizes(1, k), sizes(1, k)**2, sizes(2, k)]
      high(4) = low(4) + nint(waves(1, high(3)))
      lines(k)%fields = block_of(mass2(low(1):high(1)), hessians(low(2):high(2), :), waves(:, low(3):high(3)))
      lines(k)%equal_cutoff = cutoffs(1, low(4):high(4))
      lines(k)%sunset_cutoff = cutoffs(2, low(4):high(4))
      call solve_waves(mesh, lines(k)%fields, lines(k)%solved)
      do node = 1, nodes
        tadpoles(low(2):high(2), node) = reshape(equal_points(mesh, lines(k), node), [sizes(1, k)**2])
      end do
    end do
    high = 0
    do k = 1, terms
      low = high + 1
      high = high + product(sizes(1, legs(:, k)))
      vertices(k)%blocks = legs(:, k)
      vertices(k)%along = couplings(low(1):high(1), :)
      vertices(k)%at_rest = at_rest(low(1):high(1))
    end do
    inward = unit_rule(rules(1))
    across = unit_rule(rules(2))
    do node = 1, nodes
      sunset(node) = sunset_density(mesh, lines, vertices, inward, across, mu, node)
    end do
  end subroutine tadpoles_and_sunset

  !> The sum over sources a of the integral of r'^2 r^2 a(r')^T (2l+1) g_l(r', r) a(r), with `rule` nodes in r'.
  subroutine overlap_in_wave(ends, nodes, channels, entries, total, rows, breaks, mass2, hessian, waves, sources, rule, overlap)
    use radial_panels, only: panel_mesh, panels_between, unit_rule
    use two_loop_integrals, only: wave_overlap
    use two_point_waves, only: field_block, solved_waves, block_of, solve_waves
    !f2py threadsafe
    !f2py intent(hide) :: ends, nodes, channels, entries, total, rows
    integer, intent(in) :: ends, nodes, channels, entries, total, rows, rule
    real(c_double), intent(in) :: breaks(ends), mass2(channels), hessian(entries, nodes), waves(3, total), sources(rows, nodes)
    real(c_double), intent(out) :: overlap
    type(panel_mesh) :: mesh
    type(field_block) :: fields
    type(solved_waves) :: solved

    mesh = panels_between(breaks, nodes/(ends - 1))
    fields = block_of(mass2, hessian, waves)
    call solve_waves(mesh, fields, solved)
    overlap = wave_overlap(mesh, fields, solved, unit_rule(rule), sources)
  end subroutine overlap_in_wave
end module two_loop_bindings
