!> The classical bounce of one field, as a spline, by Galerkin's and Newton's methods.
!>
!> A thin wall can slide at almost no cost, which would stall Newton's method. So the wall
!> is pinned, and -laplacian(x) + eta U'(x) = 0 is solved for eta as well. Stretching r by
!> sqrt(eta) then gives the bounce. Units are those of the module `shooting`.
module bounce_solver
  use constants, only: dp, pi
  use status_codes, only: success, not_converged, invalid_input
  use quadrature, only: gauss_legendre
  use piecewise_polynomials, only: piecewise, piecewise_from, evaluate, evaluate_many
  use spline_spaces, only: degree, wall_knots, basis_pieces, basis_index, basis_at, combine_pieces
  use banded_systems, only: solve_banded
  use shooting, only: landscape, shoot
  implicit none (type, external)
  private
  public :: find_bounce, sphere_area

  type, public :: bounce
    type(piecewise) :: profile
    real(dp) :: action = 0, radius = 0, width = 0
  end type bounce

  integer, parameter :: nodes = 8

  !> The B-splines at the Gauss points, (spline, node, interval), and the points' weights.
  type :: galerkin_tables
    integer :: intervals
    integer, allocatable :: place(:, :)
    real(dp), allocatable :: pieces(:, :, :), value(:, :, :), slope(:, :, :), r(:, :), weight(:, :)
  end type galerkin_tables

contains

  pure function sphere_area(dimension) result(area)
    integer, intent(in) :: dimension
    real(dp) :: area

    area = 2*pi**(dimension/2.0_dp)/gamma(dimension/2.0_dp)
  end function sphere_area

  !> The bounce with knots `spacing` apart and a box `tail` beyond the wall, and a `twin`
  !> that is poorer in both, whose distance from it bounds its error.
  pure subroutine find_bounce(land, spacing, tail, best, twin, status)
    type(landscape), intent(in) :: land
    real(dp), intent(in) :: spacing, tail
    type(bounce), intent(out) :: best, twin
    integer, intent(out) :: status
    type(bounce) :: guess
    real(dp) :: used

    status = invalid_input
    if (.not. (spacing > 0 .and. tail > 3 .and. land%barrier > 0 .and. land%top > land%barrier)) return
    call shoot(land, guess%profile, guess%radius, guess%width, status)
    if (status /= success) return
    ! A thin wall's action is a small difference, which takes closer knots.
    used = merge(min(0.7_dp*spacing, 0.42_dp), spacing, guess%radius > 2*guess%width)
    call refine(land, guess, 1.3_dp*used, tail - 2, twin, status)
    if (status == success) call refine(land, twin, used, tail, best, status)
  end subroutine find_bounce

  pure subroutine refine(land, guess, spacing, tail, solution, status)
    type(landscape), intent(in) :: land
    type(bounce), intent(in) :: guess
    real(dp), intent(in) :: spacing, tail
    type(bounce), intent(out) :: solution
    integer, intent(out) :: status
    type(galerkin_tables) :: tables
    real(dp), allocatable :: knots(:), c(:), pin(:), stiffness(:, :), rows(:, :), right(:, :), change(:)
    real(dp), allocatable :: field(:, :), first(:, :), second(:, :)
    real(dp) :: eta, eta_change, size_of_step, kinetic
    integer :: n, i, iteration
    logical :: singular

    knots = wall_knots(guess%radius, guess%width, 1.0e300_dp, guess%radius + 3*guess%width + tail, spacing)
    tables = tabulate(knots, land%dimension)
    n = tables%intervals + 1
    allocate (stiffness(-degree:2*degree, n), rows(-degree:2*degree, n), right(2, n), source=0.0_dp)
    allocate (field(nodes, n - 1), first(nodes, n - 1), second(nodes, n - 1))

    ! Start from the guess's projection; the pin holds the step at right angles to a dilation.
    do i = 1, n - 1
      call evaluate_many(guess%profile, tables%r(:, i), field(:, i), first(:, i))
    end do
    field = merge(field, 0.0_dp, tables%r < guess%profile%breaks(ubound(guess%profile%breaks, 1)))
    pin = moments(tables, merge(tables%r*first, 0.0_dp, abs(field) > 0))
    right(1, :) = moments(tables, field)
    call add_matrix(tables, tables%value, tables%weight, rows)
    call solve_banded(n, 2, rows, right, singular)
    c = right(1, :)
    call add_matrix(tables, tables%slope, tables%weight, stiffness)

    eta = 1
    status = not_converged
    do iteration = 1, 40
      if (singular) return
      field = at_nodes(tables, tables%value, c)
      do i = 1, n - 1
        call evaluate_many(land%force, field(:, i), first(:, i), second(:, i))
      end do
      rows = stiffness
      call add_matrix(tables, tables%value, eta*tables%weight*second, rows)
      right(2, :) = moments(tables, first)
      right(1, :) = eta*right(2, :) + times_differences(stiffness, c)
      call solve_banded(n, 2, rows, right, singular)
      if (singular .or. .not. abs(dot_product(pin, right(2, :))) > 0) return
      eta_change = -dot_product(pin, right(1, :))/dot_product(pin, right(2, :))
      change = -right(1, :) - eta_change*right(2, :)
      size_of_step = max(maxval(abs(change))/maxval(abs(c)), abs(eta_change)/(4*eta))
      if (.not. size_of_step < 1.0e6_dp) return
      c = c + change/max(1.0_dp, 10*size_of_step)
      eta = eta + eta_change/max(1.0_dp, 10*size_of_step)
      ! The next step would be the square of this one: far under the error of the splines.
      if (size_of_step < max(1.0e-8_dp, 1.0e-2_dp*spacing**7)) status = success
      if (status == success) exit
    end do
    if (status /= success) return

    ! By Derrick's theorem the action is the gradient term alone. Galerkin's method keeps
    ! that only roughly, so the potential's own integral is used, which is stationary.
    kinetic = sum(tables%weight*at_nodes(tables, tables%slope, c)**2)/2
    field = at_nodes(tables, tables%value, c)
    do i = 1, n - 1
      first(:, i) = potential(land%force, field(:, i))
    end do
    solution%action = sphere_area(land%dimension)*sqrt(eta)**(land%dimension - 2) &
                      *(kinetic + eta*sum(tables%weight*first))
    solution%profile = piecewise_from(sqrt(eta)*knots, combine_pieces(tables%pieces, c))
    solution%radius = sqrt(eta)*guess%radius
    solution%width = sqrt(eta)*guess%width
  end subroutine refine

  !> The integral of the force from 0 to each x. In the tail it is formed about x = 0,
  !> where it would otherwise be rounding times a large volume.
  pure function potential(force, x) result(u)
    type(piecewise), intent(in) :: force
    real(dp), intent(in) :: x(:)
    real(dp) :: u(size(x)), below, t, chord, rest, length
    integer :: i, piece, k

    do i = 1, size(x)
      below = 0
      do piece = 1, size(force%c, 2)
        length = x(i) - force%breaks(piece - 1)
        if (piece < size(force%c, 2)) length = min(length, force%breaks(piece) - force%breaks(piece - 1))
        t = 2*length/(force%breaks(piece) - force%breaks(piece - 1)) - 1
        ! The antiderivative's divided difference between -1 and t.
        chord = 0
        rest = 0
        do k = ubound(force%c, 1), 0, -1
          rest = force%c(k, piece)/(k + 1) - rest
          chord = chord*t + rest
        end do
        below = below + length*chord
        if (x(i) <= force%breaks(piece)) exit
      end do
      u(i) = below
    end do
  end function potential

  pure function tabulate(knots, dimension) result(tables)
    real(dp), intent(in) :: knots(0:)
    integer, intent(in) :: dimension
    type(galerkin_tables) :: tables
    real(dp) :: t(nodes), w(nodes), half, value(0:degree), slope(0:degree)
    integer :: i, q, k, n

    n = ubound(knots, 1)
    call gauss_legendre(t, w)
    tables%intervals = n
    allocate (tables%pieces(0:degree, 0:degree, n), tables%value(0:degree, nodes, n), &
              tables%slope(0:degree, nodes, n), tables%r(nodes, n), tables%weight(nodes, n), tables%place(0:degree, n))
    tables%pieces(:, :, :) = basis_pieces(knots)
    do i = 1, n
      half = (knots(i) - knots(i - 1))/2
      tables%place(:, i) = basis_index([(k, k=0, degree)], i, n)
      tables%r(:, i) = knots(i - 1) + half*(1 + t)
      tables%weight(:, i) = half*w
      do k = 2, dimension
        tables%weight(:, i) = tables%weight(:, i)*tables%r(:, i)
      end do
      do q = 1, nodes
        call basis_at(tables%pieces(:, :, i), t(q), value, slope)
        tables%value(0:degree, q, i) = value
        tables%slope(0:degree, q, i) = slope*(1/half)
      end do
    end do
  end function tabulate

  pure function at_nodes(tables, basis, c) result(values)
    type(galerkin_tables), intent(in) :: tables
    real(dp), intent(in) :: basis(0:degree, nodes, tables%intervals), c(:)
    real(dp) :: values(nodes, tables%intervals), padded(size(c) + 1), local(0:degree)
    integer :: i, q

    padded = [c, 0.0_dp]
    do i = 1, tables%intervals
      local = padded(tables%place(0:degree, i))
      do q = 1, nodes
        values(q, i) = sum(local(:3)*basis(:3, q, i) + local(4:)*basis(4:, q, i))
      end do
    end do
  end function at_nodes

  !> The integrals of f against each B-spline.
  pure function moments(tables, f) result(total)
    type(galerkin_tables), intent(in) :: tables
    real(dp), intent(in) :: f(nodes, tables%intervals)
    real(dp) :: total(tables%intervals + 1), padded(tables%intervals + 2), local(0:degree)
    integer :: i, q, a

    padded = 0
    do i = 1, tables%intervals
      local = 0
      do q = 1, nodes
        local = local + (f(q, i)*tables%weight(q, i))*tables%value(0:degree, q, i)
      end do
      do a = 0, degree
        padded(tables%place(a, i)) = padded(tables%place(a, i)) + local(a)
      end do
    end do
    total = padded(:tables%intervals + 1)
  end function moments

  pure subroutine add_matrix(tables, basis, weight, rows)
    type(galerkin_tables), intent(in) :: tables
    real(dp), intent(in) :: basis(0:degree, nodes, tables%intervals), weight(nodes, tables%intervals)
    real(dp), intent(inout) :: rows(-degree:2*degree, tables%intervals + 1)
    real(dp) :: local(0:degree)
    integer :: i, q, a, b, row, column

    do i = 1, tables%intervals
      do a = 0, degree
        row = tables%place(a, i)
        if (row > size(rows, 2)) exit
        local = 0
        do q = 1, nodes
          local = local + (weight(q, i)*basis(a, q, i))*basis(:, q, i)
        end do
        if (tables%place(degree, i) - tables%place(0, i) == degree .and. tables%place(degree, i) <= size(rows, 2)) then
          rows(-a:degree - a, row) = rows(-a:degree - a, row) + local
          cycle
        end if
        do b = 0, degree
          column = tables%place(b, i)
          if (column <= size(rows, 2)) rows(column - row, row) = rows(column - row, row) + local(b)
        end do
      end do
    end do
  end subroutine add_matrix

  !> The stiffness matrix times c. Away from the box its rows add up to zero, and differences
  !> of c keep the flat interior of a large bubble free of rounding.
  pure function times_differences(rows, c) result(product)
    real(dp), intent(in) :: rows(-degree:, :), c(:)
    real(dp) :: product(size(c)), level
    integer :: i, low, high

    do i = 1, size(c)
      low = max(-degree, 1 - i)
      high = min(degree, size(c) - i)
      level = merge(c(i), 0.0_dp, high == degree)
      product(i) = dot_product(rows(low:high, i), c(i + low:i + high) - level)
    end do
  end function times_differences
end module bounce_solver
