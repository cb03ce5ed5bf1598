!> The partial waves of the Green's function of -Laplacian + H(r) + nu^2 in three dimensions, at two radii.
!>
!> For r' <= r, with r^l w(r) the matrix of regular solutions and z(r)/r^(l+1) that of decaying ones,
!>
!>     g_l(r', r) = (r'/r)^l w(r') W^(-1) z(r)^T / r,        W = (2l+1) z^T w + r (z^T w' - z'^T w),
!>     w'' + 2(l+1)/r w' = (H + nu^2) w,                     z'' - 2l/r z' = (H + nu^2) z.
!>
!> With the powers of r taken out, w and z are as smooth as H whatever l is, so that all waves share their steps.
module two_point_waves
  use constants, only: dp
  use free_propagators, only: next_decay_rate
  use gauss_collocation, only: collocation_scheme, scheme_of, collocate, orthonormalise
  use radial_panels, only: panel_mesh, interpolated, interval_of, lagrange_values
  implicit none (type, external)
  private
  public :: block_of, solve_waves, waves_between, greatest_mass

  !> The most e-folds by which a solution grows in one step. Ten stages follow that to 1e-10.
  real(dp), parameter :: step_growth = 3
  !> Stages beyond the nodes of a panel, so that the steps are more accurate than the samples of H.
  integer, parameter :: extra_stages = 2
  !> Waves that are solved together: their linear systems then stay in the cache.
  integer, parameter :: batch = 16
  !> A wave whose factor (r'/r)^l is below this adds nothing.
  real(dp), parameter :: negligible = 1.0e-16_dp

  !> Fields that mix with each other, and the waves to take of them.
  type, public :: field_block
    integer :: channels
    !> The squared masses in the false vacuum, in whose basis H is given.
    real(dp), allocatable :: mass2(:)
    !> H as (channel times channel, node).
    real(dp), allocatable :: hessian(:, :)
    !> Each wave's l, in rising order, its nu^2 and its weight. Waves of the same l are added: that removes a pole.
    integer, allocatable :: l(:)
    real(dp), allocatable :: nu2(:), weight(:)
  end type field_block

  type, public :: solved_waves
    type(collocation_scheme) :: scheme
    !> The steps' ends, from index 0.
    real(dp), allocatable :: breaks(:)
    !> w as (wave, channel, solution, point of the scheme, step). Each step has its own basis of solutions.
    real(dp), allocatable :: regular(:, :, :, :, :)
    !> The upper triangular R for which w in one step goes on as w R in the next.
    real(dp), allocatable :: growth(:, :, :, :)
    !> weight (2l+1) W^(-1) z^T/r as (wave, solution, channel, node), in the basis of the node's step.
    real(dp), allocatable :: decaying(:, :, :, :)
  end type solved_waves

contains

  !> `waves` has a column for each: its l, its nu^2 and its weight.
  pure function block_of(mass2, hessian, waves) result(fields)
    real(dp), intent(in) :: mass2(:), hessian(:, :), waves(:, :)
    type(field_block) :: fields

    fields%channels = size(mass2)
    fields%mass2 = mass2
    fields%hessian = hessian
    fields%l = nint(waves(1, :))
    fields%nu2 = waves(2, :)
    fields%weight = waves(3, :)
  end function block_of

  !> A bound on the root of the modulus of H's eigenvalues, from its Frobenius norm at some nodes.
  pure real(dp) function greatest_mass(hessian)
    real(dp), intent(in) :: hessian(:, :)

    greatest_mass = sqrt(maxval(norm2(hessian, dim=1)))
  end function greatest_mass

  pure subroutine solve_waves(mesh, fields, solved)
    type(panel_mesh), intent(in) :: mesh
    type(field_block), intent(in) :: fields
    type(solved_waves), intent(out) :: solved
    real(dp), allocatable :: breaks(:), hessian(:, :, :), rates(:, :)
    integer :: waves, steps, step, stage, first

    solved%scheme = scheme_of(size(mesh%factors) + extra_stages)
    breaks = step_ends(mesh, fields)
    steps = size(breaks)
    allocate (solved%breaks(0:steps), source=[0.0_dp, breaks])
    waves = size(fields%l)
    associate (n => fields%channels, stages => solved%scheme%stages, t => solved%scheme%points, ends => solved%breaks)
      allocate (hessian(n*n, stages, steps), solved%regular(waves, n, n, 0:stages + 1, steps))
      allocate (solved%growth(waves, n, n, steps), solved%decaying(waves, n, n, size(mesh%radius)))
      do concurrent (stage=1:stages, step=1:steps)
        hessian(:, stage, step) = interpolated(mesh, fields%hessian, ends(step - 1) + t(stage)*(ends(step) - ends(step - 1)))
      end do
    end associate
    rates = decay_rates(fields, breaks(steps))
    do first = 1, waves, batch
      call solve_batch(mesh, fields, hessian, rates, first, min(first + batch - 1, waves), solved)
    end do
  end subroutine solve_waves

  !> The outer ends of the steps: each panel is cut into as many as its masses ask for.
  pure function step_ends(mesh, fields) result(ends)
    type(panel_mesh), intent(in) :: mesh
    type(field_block), intent(in) :: fields
    real(dp), allocatable :: ends(:)
    real(dp) :: width
    integer :: panel, nodes, pieces, k

    nodes = size(mesh%factors)
    allocate (ends(0))
    do panel = 1, ubound(mesh%breaks, 1)
      width = mesh%breaks(panel) - mesh%breaks(panel - 1)
      pieces = 1 + int(width*greatest_mass(fields%hessian(:, (panel - 1)*nodes + 1:panel*nodes))/step_growth)
      ends = [ends, (mesh%breaks(panel - 1) + k*width/pieces, k=1, pieces)]
    end do
  end function step_ends

  !> -z'/z in the false vacuum at r, as (wave, channel).
  pure function decay_rates(fields, r) result(rates)
    type(field_block), intent(in) :: fields
    real(dp), intent(in) :: r
    real(dp) :: rates(size(fields%l), fields%channels), rate(fields%channels), nu2
    integer :: k, l

    nu2 = 0
    l = 0
    rate = sqrt(fields%mass2)
    do k = 1, size(fields%l)
      if (abs(fields%nu2(k) - nu2) > 0) then
        nu2 = fields%nu2(k)
        l = 0
        rate = sqrt(fields%mass2 + nu2)
      end if
      do while (l < fields%l(k))
        l = l + 1
        rate = next_decay_rate(rate, fields%mass2 + nu2, r, l)
      end do
      rates(k, :) = rate
    end do
  end function decay_rates

  !> The waves from `first` to `last`: w outwards from the centre, and then z inwards from the false vacuum.
  pure subroutine solve_batch(mesh, fields, hessian, rates, first, last, solved)
    type(panel_mesh), intent(in) :: mesh
    type(field_block), intent(in) :: fields
    real(dp), intent(in) :: hessian(:, :, :), rates(:, :)
    integer, intent(in) :: first, last
    type(solved_waves), intent(inout) :: solved
    real(dp), allocatable :: state(:, :, :), at_ends(:, :, :, :), values(:, :, :, :), triangle(:, :, :), inverse(:, :, :)
    real(dp) :: l(last - first + 1), h
    integer :: waves, n, steps, step, node, a, k

    waves = last - first + 1
    n = fields%channels
    steps = ubound(solved%breaks, 1)
    l = fields%l(first:last)
    allocate (state(waves, 2*n, n), at_ends(waves, 2*n, n, steps), triangle(waves, n, n), inverse(waves, n, n))
    allocate (values(waves, n, n, 0:solved%scheme%stages + 1))
    state = 0
    do a = 1, n
      state(:, a, a) = 1
    end do
    do step = 1, steps
      h = solved%breaks(step) - solved%breaks(step - 1)
      call collocate(solved%scheme, waves, n, solved%breaks(step - 1), h, 2*l + 2, fields%nu2(first:last), &
                     hessian(:, :, step), state, values)
      solved%regular(first:last, :, :, :, step) = values
      at_ends(:, :, :, step) = state
      call orthonormalise(waves, n, h, state, triangle)
      solved%growth(first:last, :, :, step) = triangle
    end do

    state = 0
    do a = 1, n
      state(:, a, a) = 1
      state(:, n + a, a) = -rates(first:last, a)
    end do
    node = size(mesh%radius)
    do step = steps, 1, -1
      associate (outer => solved%breaks(step), inner => solved%breaks(step - 1))
        do k = 1, waves
          inverse(k, :, :) = inverted(wronskian(l(k), outer, at_ends(k, :, :, step), state(k, :, :))) &
                             *fields%weight(first + k - 1)*(2*l(k) + 1)
        end do
        call collocate(solved%scheme, waves, n, outer, inner - outer, -2*l, fields%nu2(first:last), &
                       hessian(:, solved%scheme%stages:1:-1, step), state, values)
        do while (node > 0)
          if (mesh%radius(node) <= inner) exit
          call evaluate(solved%scheme, values, (outer - mesh%radius(node))/(outer - inner), triangle)
          solved%decaying(first:last, :, :, node) = times(inverse, reshape(triangle, [waves, n, n], order=[1, 3, 2])) &
                                                    /mesh%radius(node)
          node = node - 1
        end do
        call orthonormalise(waves, n, outer - inner, state, triangle)
      end associate
    end do
  end subroutine solve_batch

  !> W at r, from the states of w and z.
  pure function wronskian(l, r, w, z) result(matrix)
    real(dp), intent(in) :: l, r, w(:, :), z(:, :)
    real(dp) :: matrix(size(w, 2), size(w, 2))
    integer :: n, i, j

    n = size(w, 2)
    do concurrent (i=1:n, j=1:n)
      matrix(i, j) = sum(z(:n, i)*((2*l + 1)*w(:n, j) + r*w(n + 1:, j)) - r*z(n + 1:, i)*w(:n, j))
    end do
  end function wronskian

  !> By Gauss and Jordan's elimination, with partial pivoting.
  pure function inverted(matrix) result(inverse)
    real(dp), intent(in) :: matrix(:, :)
    real(dp) :: inverse(size(matrix, 1), size(matrix, 1)), both(size(matrix, 1), 2*size(matrix, 1)), lead(2*size(matrix, 1))
    integer :: n, i, k, pivot

    n = size(matrix, 1)
    both = 0
    both(:, :n) = matrix
    do k = 1, n
      both(k, n + k) = 1
    end do
    do k = 1, n
      pivot = k - 1 + maxloc(abs(both(k:, k)), dim=1)
      lead = both(pivot, :)/both(pivot, k)
      both(pivot, :) = both(k, :)
      do i = 1, n
        both(i, :) = both(i, :) - both(i, k)*lead
      end do
      both(k, :) = lead
    end do
    inverse = both(:, n + 1:)
  end function inverted

  !> A solution at the fraction t of a step, from its `values` at the scheme's points.
  pure subroutine evaluate(scheme, values, t, y)
    type(collocation_scheme), intent(in) :: scheme
    real(dp), contiguous, intent(in) :: values(:, :, :, :)
    real(dp), intent(in) :: t
    real(dp), contiguous, intent(out) :: y(:, :, :)
    real(dp) :: basis(scheme%stages + 2)
    integer :: k

    basis = lagrange_values(scheme%points, scheme%factors, t)
    y = 0
    do k = 1, size(basis)
      y = y + basis(k)*values(:size(y, 1), :, :, k)
    end do
  end subroutine evaluate

  !> The matrix product for each of the waves that `left` has.
  pure function times(left, right) result(both)
    real(dp), contiguous, intent(in) :: left(:, :, :), right(:, :, :)
    real(dp) :: both(size(left, 1), size(left, 2), size(left, 3))
    integer :: a, b, c

    both = 0
    do b = 1, size(left, 2)
      do c = 1, size(left, 2)
        do a = 1, size(left, 2)
          both(:, a, b) = both(:, a, b) + left(:, a, c)*right(:size(left, 1), c, b)
        end do
      end do
    end do
  end function times

  !> (2l+1) g_l between each of the `inner` radii, which must fall, and one node of the mesh.
  !> g is (l, channel at the inner radius, channel at the node, inner radius), and `last` the last l that matters in each.
  pure subroutine waves_between(mesh, fields, solved, node, inner, g, last)
    type(panel_mesh), intent(in) :: mesh
    type(field_block), intent(in) :: fields
    type(solved_waves), intent(in) :: solved
    integer, intent(in) :: node
    real(dp), intent(in) :: inner(:)
    real(dp), intent(out) :: g(0:, :, :, :)
    integer, intent(out) :: last(:)
    real(dp), allocatable :: carried(:, :, :), w(:, :, :)
    real(dp) :: powers(0:ubound(g, 1))
    integer :: step, j, k, l, waves

    allocate (carried, source=solved%decaying(:, :, :, node))
    step = interval_of(solved%breaks, mesh%radius(node))
    waves = size(fields%l)
    g = 0
    do j = 1, size(inner)
      powers(0) = 1
      do l = 1, fields%l(waves)
        powers(l) = powers(l - 1)*(inner(j)/mesh%radius(node))
        if (powers(l) < negligible .and. l > fields%l(1)) exit
      end do
      last(j) = l - 1
      waves = count(fields%l(:waves) <= last(j))
      do while (step > 1 .and. inner(j) <= solved%breaks(step - 1))
        step = step - 1
        call divide(solved%growth(:waves, :, :, step), carried(:waves, :, :))
      end do
      allocate (w(waves, fields%channels, fields%channels))
      associate (low => solved%breaks(step - 1), high => solved%breaks(step))
        call evaluate(solved%scheme, solved%regular(:, :, :, :, step), (inner(j) - low)/(high - low), w)
      end associate
      w = times(w, carried)
      do k = 1, waves
        g(fields%l(k), :, :, j) = g(fields%l(k), :, :, j) + powers(fields%l(k))*w(k, :, :)
      end do
      deallocate (w)
    end do
  end subroutine waves_between

  !> Replaces x by R^(-1) x in each wave, for an upper triangular R.
  pure subroutine divide(triangle, x)
    real(dp), intent(in) :: triangle(:, :, :)
    real(dp), intent(inout) :: x(:, :, :)
    integer :: a, b, j

    do j = 1, size(x, 3)
      do a = size(x, 2), 1, -1
        do b = a + 1, size(x, 2)
          x(:, a, j) = x(:, a, j) - triangle(:, a, b)*x(:, b, j)
        end do
        x(:, a, j) = x(:, a, j)/triangle(:, a, a)
      end do
    end do
  end subroutine divide
end module two_point_waves
