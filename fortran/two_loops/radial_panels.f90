!> Functions of the radius that are known at the Gauss nodes of adjoining panels, and quadrature over pairs of radii.
module radial_panels
  use constants, only: dp
  use quadrature, only: gauss_legendre
  implicit none (type, external)
  private
  public :: unit_rule, lagrange_factors, lagrange_values, panels_between, interval_of, interpolated, inward_rule

  !> A Gauss-Legendre rule on (0, 1).
  type, public :: gauss_rule
    real(dp), allocatable :: t(:), weight(:)
  end type gauss_rule

  type, public :: panel_mesh
    !> The panels' ends, from index 0.
    real(dp), allocatable :: breaks(:)
    type(gauss_rule) :: rule
    !> The factors of Lagrange's polynomials through the rule's nodes.
    real(dp), allocatable :: factors(:)
    !> The nodes of all panels, rising, and their weights.
    real(dp), allocatable :: radius(:), weight(:)
  end type panel_mesh

contains

  pure function unit_rule(nodes) result(rule)
    integer, intent(in) :: nodes
    type(gauss_rule) :: rule

    allocate (rule%t(nodes), rule%weight(nodes))
    call gauss_legendre(rule%t, rule%weight)
    rule%t = (1 + rule%t)/2
    rule%weight = rule%weight/2
  end function unit_rule

  !> One over the product of each point's distances from the others.
  pure function lagrange_factors(points) result(factors)
    real(dp), intent(in) :: points(:)
    real(dp) :: factors(size(points))
    integer :: j

    do j = 1, size(points)
      factors(j) = 1/(product(points(j) - points(:j - 1))*product(points(j) - points(j + 1:)))
    end do
  end function lagrange_factors

  !> Lagrange's polynomials at t. They are formed as products, which are stable at any degree and at the points themselves.
  pure function lagrange_values(points, factors, t) result(values)
    real(dp), intent(in) :: points(:), factors(:), t
    real(dp) :: values(size(points)), running
    integer :: j

    running = 1
    do j = 1, size(points)
      values(j) = running*factors(j)
      running = running*(t - points(j))
    end do
    running = 1
    do j = size(points), 1, -1
      values(j) = running*values(j)
      running = running*(t - points(j))
    end do
  end function lagrange_values

  pure function panels_between(breaks, nodes) result(mesh)
    real(dp), intent(in) :: breaks(0:)
    integer, intent(in) :: nodes
    type(panel_mesh) :: mesh
    integer :: j, last

    last = ubound(breaks, 1)
    allocate (mesh%breaks(0:last), source=breaks)
    mesh%rule = unit_rule(nodes)
    mesh%factors = lagrange_factors(mesh%rule%t)
    mesh%radius = [(breaks(j - 1) + (breaks(j) - breaks(j - 1))*mesh%rule%t, j=1, last)]
    mesh%weight = [((breaks(j) - breaks(j - 1))*mesh%rule%weight, j=1, last)]
  end function panels_between

  !> The j for which breaks(j - 1) < r <= breaks(j), by bisection.
  pure integer function interval_of(breaks, r) result(above)
    real(dp), intent(in) :: breaks(0:), r
    integer :: below, middle

    below = 0
    above = ubound(breaks, 1)
    do while (above - below > 1)
      middle = (below + above)/2
      if (r > breaks(middle)) then
        below = middle
      else
        above = middle
      end if
    end do
  end function interval_of

  !> Several functions at r, from their `samples` as (function, node).
  pure function interpolated(mesh, samples, r) result(values)
    type(panel_mesh), intent(in) :: mesh
    real(dp), intent(in) :: samples(:, :), r
    real(dp) :: values(size(samples, 1)), basis(size(mesh%factors))
    integer :: panel, k

    panel = interval_of(mesh%breaks, r)
    associate (low => mesh%breaks(panel - 1), high => mesh%breaks(panel))
      basis = lagrange_values(mesh%rule%t, mesh%factors, (r - low)/(high - low))
    end associate
    values = 0
    do k = 1, size(basis)
      values = values + basis(k)*samples(:, (panel - 1)*size(basis) + k)
    end do
  end function interpolated

  !> A rule for the inner radius r - d on (0, r), with d rising. The integrand may be as singular as ln d, and
  !> vary on any length above 1/mass. So d = (exp(a t^3) - 1)/mass: the cube tames the logarithm, and the
  !> exponential gives each factor in d the same number of nodes.
  pure subroutine inward_rule(rule, r, mass, d, weight)
    type(gauss_rule), intent(in) :: rule
    real(dp), intent(in) :: r, mass
    real(dp), intent(out) :: d(:), weight(:)
    real(dp) :: a, half(size(d))

    a = log(1 + mass*r)
    half = a*rule%t**3/2
    d = 2*exp(half)*sinh(half)/mass
    weight = rule%weight*3*a*rule%t**2*(d + 1/mass)
  end subroutine inward_rule
end module radial_panels
