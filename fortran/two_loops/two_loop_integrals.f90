!> The integrals over a bubble's Green's function G(x, y) that make its two-loop diagrams, in three dimensions.
!>
!> G is singular at x = y, where its sum over l converges slowly. So for each pair of radii it is written as
!>
!>     G = G_free + sum_l cutoff_l (2l+1)/(4 pi) (g_l - g_l,free) P_l(cos theta),
!>
!> with the free propagator of the mean of H at the two radii. What is summed then falls as 1/l^4 at equal points, and
!> vanishes where H is constant. The caller's cutoff falls smoothly from 1 to 0, and extrapolates the tail.
module two_loop_integrals
  use constants, only: dp, pi
  use free_propagators, only: free_propagator, free_tadpole, free_partial_waves
  use radial_panels, only: gauss_rule, panel_mesh, interpolated, inward_rule
  use symmetric_matrices, only: diagonalise
  use two_point_waves, only: field_block, solved_waves, waves_between, greatest_mass
  implicit none (type, external)
  private
  public :: equal_points, wave_overlap, sunset_density

  real(dp), parameter :: euler_gamma = 0.57721566490153286061_dp

  !> A block's Green's function, with the cutoffs of its sum over l, from l = 0.
  type, public :: propagator
    type(field_block) :: fields
    type(solved_waves) :: solved
    real(dp), allocatable :: equal_cutoff(:), sunset_cutoff(:)
  end type propagator

  !> The third derivatives of the potential by the fields of three blocks.
  type, public :: cubic_vertex
    integer :: blocks(3)
    !> As (channel times channel times channel, node), and in the false vacuum.
    real(dp), allocatable :: along(:, :), at_rest(:)
  end type cubic_vertex

  !> One block's part in the sunset at one outer radius.
  type :: sunset_line
    !> As waves_between gives them.
    real(dp), allocatable :: waves(:, :, :, :)
    integer, allocatable :: last(:)
    !> For one inner radius: G as (distance, channel, channel), and that of the false vacuum as (distance, channel).
    real(dp), allocatable :: g(:, :, :), at_rest(:, :)
  end type sunset_line

contains

  !> Takes the free waves of the matrix `mean` off g, which is (l, channel, channel), and gives its eigensystem.
  pure subroutine subtract_free(mean, inner, outer, g, mass2, axes)
    real(dp), intent(in) :: mean(:), inner, outer
    real(dp), intent(inout) :: g(:, :, :)
    real(dp), intent(out) :: mass2(:), axes(:, :)
    real(dp) :: free(size(g, 1))
    integer :: a, b, k

    call diagonalise(reshape(mean, shape(axes)), mass2, axes)
    do k = 1, size(mass2)
      call free_partial_waves(mass2(k), inner, outer, free)
      do concurrent (a=1:size(mass2), b=1:size(mass2))
        g(:, a, b) = g(:, a, b) - axes(a, k)*axes(b, k)*free
      end do
    end do
  end subroutine subtract_free

  !> G(x, x) at one node, in dimensional regularisation.
  pure function equal_points(mesh, line, node) result(tadpole)
    type(panel_mesh), intent(in) :: mesh
    type(propagator), intent(in) :: line
    integer, intent(in) :: node
    real(dp), dimension(line%fields%channels, line%fields%channels) :: tadpole, axes
    real(dp) :: g(size(line%equal_cutoff), line%fields%channels, line%fields%channels, 1), mass2(line%fields%channels)
    integer :: last(1), a, b

    call waves_between(mesh, line%fields, line%solved, node, mesh%radius(node:node), g, last)
    call subtract_free(line%fields%hessian(:, node), mesh%radius(node), mesh%radius(node), g(:, :, :, 1), mass2, axes)
    do concurrent (a=1:size(mass2), b=1:size(mass2))
      tadpole(a, b) = sum(line%equal_cutoff*g(:, a, b, 1))/(4*pi) + sum(axes(a, :)*axes(b, :)*free_tadpole(mass2))
    end do
  end function equal_points

  !> The integral of r'^2 r^2 a(r')^T (2l+1) g_l(r', r) a(r) over both radii, for a block whose waves all have one l.
  !> It is summed over the sources a, which are (channel times source, node).
  pure real(dp) function wave_overlap(mesh, fields, solved, rule, sources) result(total)
    type(panel_mesh), intent(in) :: mesh
    type(field_block), intent(in) :: fields
    type(solved_waves), intent(in) :: solved
    type(gauss_rule), intent(in) :: rule
    real(dp), intent(in) :: sources(:, :)
    real(dp), dimension(size(rule%t)) :: d, weight
    real(dp) :: g(0:fields%l(1), fields%channels, fields%channels, size(rule%t)), at_inner(size(sources, 1)), mass
    integer :: last(size(rule%t)), node, j, k

    mass = greatest_mass(fields%hessian)
    total = 0
    do node = 1, size(mesh%radius)
      associate (r => mesh%radius(node), n => fields%channels)
        call inward_rule(rule, r, mass, d, weight)
        call waves_between(mesh, fields, solved, node, r - d, g, last)
        do j = 1, size(d)
          at_inner = 2*mesh%weight(node)*weight(j)*(r*(r - d(j)))**2*interpolated(mesh, sources, r - d(j))
          do k = 0, size(sources, 1) - n, n
            total = total + dot_product(at_inner(k + 1:k + n), matmul(g(fields%l(1), :, :, j), sources(k + 1:k + n, node)))
          end do
        end do
      end associate
    end do
  end function wave_overlap

  !> Twice the integral of V3(x) V3(y) G(x, y)^3 over |y| < |x|, with x at one node, less the same in the false
  !> vacuum, and in the MS-bar scheme at the scale mu.
  !>
  !> The variables are the difference d of the radii and the distance s, for which d^3y = 2 pi (r'/r) s ds dd. The
  !> divergence V3(x)^2/(4 pi s)^3 is taken off the integrand, and its integral is put back in closed form.
  pure real(dp) function sunset_density(mesh, lines, vertices, inward, across, mu, node) result(density)
    type(panel_mesh), intent(in) :: mesh
    type(propagator), intent(in) :: lines(:)
    type(cubic_vertex), intent(in) :: vertices(:)
    type(gauss_rule), intent(in) :: inward, across
    real(dp), intent(in) :: mu
    integer, intent(in) :: node
    type(sunset_line) :: here(size(lines))
    real(dp), dimension(size(inward%t)) :: d, weight
    real(dp), dimension(size(across%t)) :: s, integrand
    real(dp), allocatable :: legendre(:, :)
    real(dp) :: r, inner, span, divergence
    integer :: j, k, top

    r = mesh%radius(node)
    call inward_rule(inward, r, maxval([(greatest_mass(lines(k)%fields%hessian), k=1, size(lines))]), d, weight)
    do k = 1, size(lines)
      associate (n => lines(k)%fields%channels)
        allocate (here(k)%waves(0:size(lines(k)%sunset_cutoff) - 1, n, n, size(d)), here(k)%last(size(d)))
        allocate (here(k)%g(size(s), n, n), here(k)%at_rest(size(s), n))
      end associate
      call waves_between(mesh, lines(k)%fields, lines(k)%solved, node, r - d, here(k)%waves, here(k)%last)
    end do
    allocate (legendre(size(s), 0:maxval([(here(k)%last(1), k=1, size(lines))])))
    divergence = sum([(sum(vertices(k)%along(:, node)**2) - sum(vertices(k)%at_rest**2), k=1, size(vertices))])

    density = divergence*(log(2*r*mu) + euler_gamma - 0.5_dp)/(4*pi)**2
    do j = 1, size(d)
      inner = r - d(j)
      span = log((r + inner)/d(j))
      s = d(j)*exp(span*across%t)
      top = maxval([(here(k)%last(j), k=1, size(lines))])
      call legendre_polynomials(1 - (s**2 - d(j)**2)/(2*r*inner), legendre(:, :top))
      do k = 1, size(lines)
        call sum_waves(mesh, lines(k), node, j, inner, s, legendre, here(k))
      end do
      integrand = -divergence/(4*pi*s)**3
      do k = 1, size(vertices)
        associate (vertex => vertices(k), a => here(vertices(k)%blocks(1)), b => here(vertices(k)%blocks(2)), &
                   c => here(vertices(k)%blocks(3)))
          call add_sunset(size(s), size(a%g, 2), size(b%g, 2), size(c%g, 2), interpolated(mesh, vertex%along, inner), &
                          vertex%along(:, node), vertex%at_rest, a, b, c, integrand)
        end associate
      end do
      density = density + 4*pi*inner/r*weight(j)*span*sum(across%weight*s**2*integrand)
    end do
  end function sunset_density

  !> P_l(x) as (point, l), by Bonnet's recurrence.
  pure subroutine legendre_polynomials(x, p)
    real(dp), contiguous, intent(in) :: x(:)
    real(dp), contiguous, intent(out) :: p(:, 0:)
    real(dp) :: ratio
    integer :: l

    p(:, 0) = 1
    if (ubound(p, 2) > 0) p(:, 1) = x
    do l = 2, ubound(p, 2)
      ratio = (l - 1.0_dp)/l
      p(:, l) = (1 + ratio)*x*p(:, l - 1) - ratio*p(:, l - 2)
    end do
  end subroutine legendre_polynomials

  !> A block's G at the distances s, between the node and the j-th inner radius, and that of the false vacuum.
  pure subroutine sum_waves(mesh, line, node, j, inner, s, legendre, here)
    type(panel_mesh), intent(in) :: mesh
    type(propagator), intent(in) :: line
    integer, intent(in) :: node, j
    real(dp), intent(in) :: inner, s(:)
    real(dp), contiguous, intent(in) :: legendre(:, 0:)
    type(sunset_line), intent(inout) :: here
    real(dp) :: mass2(line%fields%channels), axes(line%fields%channels, line%fields%channels), total(size(s))
    real(dp) :: free(size(s), line%fields%channels)
    integer :: a, b, k, l

    call subtract_free((line%fields%hessian(:, node) + interpolated(mesh, line%fields%hessian, inner))/2, inner, &
                       mesh%radius(node), here%waves(:here%last(j), :, :, j), mass2, axes)
    do k = 1, size(mass2)
      free(:, k) = free_propagator(mass2(k), s)
      here%at_rest(:, k) = free_propagator(line%fields%mass2(k), s)
    end do
    do b = 1, size(mass2)
      do a = 1, size(mass2)
        total = 0
        do l = 0, here%last(j)
          total = total + (line%sunset_cutoff(l + 1)*here%waves(l, a, b, j))*legendre(:, l)
        end do
        total = total/(4*pi)
        do k = 1, size(mass2)
          total = total + axes(a, k)*axes(b, k)*free(:, k)
        end do
        here%g(:, a, b) = total
      end do
    end do
  end subroutine sum_waves

  !> Adds inner_abc G_ad G_be G_cf outer_def at each distance, less the same in the false vacuum, one index at a time.
  pure subroutine add_sunset(points, na, nb, nc, inner, outer, at_rest, first, second, third, total)
    integer, intent(in) :: points, na, nb, nc
    real(dp), dimension(na, nb, nc), intent(in) :: inner, outer, at_rest
    type(sunset_line), intent(in) :: first, second, third
    real(dp), intent(inout) :: total(points)
    real(dp) :: left(points), right(points), half(points, nb)
    integer :: a, b, c, k

    do c = 1, nc
      do a = 1, na
        half = 0
        do concurrent (b=1:nb)
          do k = 1, nc
            half(:, b) = half(:, b) + third%g(:, c, k)*outer(a, b, k)
          end do
        end do
        do b = 1, nb
          left = 0
          right = 0
          do k = 1, na
            left = left + inner(k, b, c)*first%g(:, k, a)
          end do
          do k = 1, nb
            right = right + second%g(:, b, k)*half(:, k)
          end do
          total = total + left*right - at_rest(a, b, c)**2*first%at_rest(:, a)*second%at_rest(:, b)*third%at_rest(:, c)
        end do
      end do
    end do
  end subroutine add_sunset
end module two_loop_integrals
