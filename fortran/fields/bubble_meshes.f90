!> Functions of r with many components, as splines of `spline_spaces`, and their integrals by Gauss rules.
!>
!> `basis` is (spline, node, interval) and `weight` (node, interval). Coefficients are (component, spline).
!> A symmetric band matrix holds its entry (j + k, j) at (k, j).
module bubble_meshes
  use constants, only: dp
  use quadrature, only: gauss_legendre
  use spline_spaces, only: degree, basis_pieces, basis_index, basis_at
  use symmetric_matrices, only: factorise, solve_factorised
  implicit none (type, external)
  private
  public :: tabulate, at_nodes, moments, weighted_products, times_band, times_stiffness, project, project_points, pieces_at

contains

  !> The weights hold r^(dimension - 1). `stiffness` is the matrix of the integrals of B_i' B_j', and `metric`
  !> that of B_i B_j/l^2, where the knots are `spacing` times l apart.
  pure subroutine tabulate(knots, dimension, spacing, polynomials, r, weight, basis, stiffness, metric)
    real(dp), intent(in) :: knots(0:), spacing
    integer, intent(in) :: dimension
    real(dp), intent(out) :: polynomials(0:, 0:, :), r(:, :), weight(:, :), basis(0:, :, :), stiffness(0:, :), metric(0:, :)
    !> Nodes that integrate the stiffness exactly.
    integer, parameter :: exact = degree + 1
    real(dp) :: t(size(r, 1)), w(size(r, 1)), t_exact(exact), w_exact(exact), half, unused(0:degree)
    real(dp) :: slopes(0:degree, exact, size(r, 2)), slope_weight(exact, size(r, 2)), local(size(r, 1), size(r, 2))
    integer :: i, q

    call gauss_legendre(t, w)
    call gauss_legendre(t_exact, w_exact)
    polynomials = basis_pieces(knots)
    do i = 1, size(r, 2)
      half = (knots(i) - knots(i - 1))/2
      r(:, i) = knots(i - 1) + half*(1 + t)
      weight(:, i) = half*w*r(:, i)**(dimension - 1)
      local(:, i) = weight(:, i)*(spacing/(2*half))**2
      slope_weight(:, i) = w_exact*(knots(i - 1) + half*(1 + t_exact))**(dimension - 1)/half
      do q = 1, size(t)
        call basis_at(polynomials(:, :, i), t(q), basis(:, q, i), unused)
      end do
      do q = 1, exact
        call basis_at(polynomials(:, :, i), t_exact(q), unused, slopes(:, q, i))
      end do
    end do
    call scalar_products(slopes, slope_weight, stiffness)
    call scalar_products(basis, local, metric)
  end subroutine tabulate

  pure function places(interval, intervals) result(place)
    integer, intent(in) :: interval, intervals
    integer :: place(0:degree), a

    place = basis_index([(a, a=0, degree)], interval, intervals)
  end function places

  !> (component, node, interval). With the splines' polynomials as `basis`, it gives the function's own.
  pure subroutine at_nodes(basis, c, values)
    real(dp), intent(in), contiguous :: basis(0:, :, :), c(:, :)
    real(dp), intent(out) :: values(size(c, 1), size(basis, 2), size(basis, 3))
    integer :: place(0:degree), i, q, a

    values = 0
    do i = 1, size(basis, 3)
      place = places(i, size(basis, 3))
      do a = 0, degree
        if (place(a) > size(c, 2)) exit
        do q = 1, size(basis, 2)
          values(:, q, i) = values(:, q, i) + basis(a, q, i)*c(:, place(a))
        end do
      end do
    end do
  end subroutine at_nodes

  !> The integrals of f against each spline.
  pure function moments(components, basis, weight, f) result(total)
    integer, intent(in) :: components
    real(dp), intent(in), contiguous :: basis(0:, :, :), weight(:, :)
    real(dp), intent(in) :: f(components, size(weight, 1), size(weight, 2))
    real(dp) :: total(components, size(weight, 2) + 1)
    integer :: place(0:degree), i, q, a

    total = 0
    do i = 1, size(weight, 2)
      place = places(i, size(weight, 2))
      do a = 0, degree
        if (place(a) > size(total, 2)) exit
        do q = 1, size(weight, 1)
          total(:, place(a)) = total(:, place(a)) + (weight(q, i)*basis(a, q, i))*f(:, q, i)
        end do
      end do
    end do
  end function moments

  !> The band matrix of the integrals of B_i B_j f, for each component of f.
  pure subroutine weighted_products(components, basis, weight, f, band)
    integer, intent(in) :: components
    real(dp), intent(in), contiguous :: basis(0:, :, :), weight(:, :)
    real(dp), intent(in) :: f(components, size(weight, 1), size(weight, 2))
    real(dp), intent(out) :: band(components, 0:degree, size(weight, 2) + 1)
    integer :: place(0:degree), i, q, a, b

    band = 0
    do i = 1, size(weight, 2)
      place = places(i, size(weight, 2))
      do b = 0, degree
        do a = 0, degree
          if (place(a) < place(b) .or. place(a) > size(band, 3)) cycle
          associate (total => band(:, place(a) - place(b), place(b)))
            do q = 1, size(weight, 1)
              total = total + (weight(q, i)*basis(a, q, i)*basis(b, q, i))*f(:, q, i)
            end do
          end associate
        end do
      end do
    end do
  end subroutine weighted_products

  !> The same for f = 1, in a fraction of the time.
  pure subroutine scalar_products(basis, weight, band)
    real(dp), intent(in) :: weight(:, :), basis(0:degree, size(weight, 1), size(weight, 2))
    real(dp), intent(out) :: band(0:, :)
    real(dp) :: local(0:degree)
    integer :: place(0:degree), i, q, a, b

    band = 0
    do i = 1, size(weight, 2)
      place = places(i, size(weight, 2))
      do b = 0, degree
        local = 0
        do q = 1, size(weight, 1)
          local = local + (weight(q, i)*basis(b, q, i))*basis(:, q, i)
        end do
        do a = 0, degree
          if (place(a) < place(b) .or. place(a) > size(band, 2)) cycle
          band(place(a) - place(b), place(b)) = band(place(a) - place(b), place(b)) + local(a)
        end do
      end do
    end do
  end subroutine scalar_products

  pure function times_band(band, c) result(product)
    real(dp), intent(in), contiguous :: band(0:, :), c(:, :)
    real(dp) :: product(size(c, 1), size(c, 2))
    integer :: j, k

    do j = 1, size(c, 2)
      product(:, j) = band(0, j)*c(:, j)
    end do
    do j = 1, size(c, 2)
      do k = 1, min(degree, size(c, 2) - j)
        product(:, j) = product(:, j) + band(k, j)*c(:, j + k)
        product(:, j + k) = product(:, j + k) + band(k, j)*c(:, j)
      end do
    end do
  end function times_band

  !> Away from the box the rows add up to zero, and differences of c keep a large bubble's inside free of rounding.
  pure function times_stiffness(band, c) result(product)
    real(dp), intent(in), contiguous :: band(0:, :), c(:, :)
    real(dp) :: product(size(c, 1), size(c, 2))
    integer :: j, k, last

    last = size(c, 2)
    product = 0
    do j = 1, last
      do k = 1, min(degree, last - j)
        product(:, j) = product(:, j) + band(k, j)*(c(:, j + k) - c(:, j))
        product(:, j + k) = product(:, j + k) + band(k, j)*(c(:, j) - c(:, j + k))
      end do
      if (j + degree <= last) cycle
      product(:, j) = product(:, j) + c(:, j)*(sum(band(:last - j, j)) + sum([(band(k, j - k), k=1, min(degree, j - 1))]))
    end do
  end function times_stiffness

  !> The spline nearest to f in the mean square.
  pure subroutine project(components, basis, weight, f, c, singular)
    integer, intent(in) :: components
    real(dp), intent(in), contiguous :: basis(0:, :, :), weight(:, :)
    real(dp), intent(in) :: f(components, size(weight, 1), size(weight, 2))
    real(dp), intent(out) :: c(components, size(weight, 2) + 1)
    logical, intent(out) :: singular
    real(dp) :: mass(0:degree, size(c, 2))
    integer :: negatives, k

    call scalar_products(basis, weight, mass)
    call factorise(degree, size(c, 2), mass, 0, negatives)
    singular = negatives > 0
    c = moments(components, basis, weight, f)
    do k = 1, merge(0, components, singular)
      call solve_factorised(degree, size(c, 2), mass, c(k, :))
    end do
  end subroutine project

  !> Likewise from values f(component, point) at any rising radii within the knots, with these weights.
  pure subroutine project_points(knots, r, weight, f, c, singular)
    real(dp), intent(in) :: knots(0:), r(:), weight(:), f(:, :)
    real(dp), intent(out) :: c(:, :)
    logical, intent(out) :: singular
    real(dp), allocatable :: polynomials(:, :, :), mass(:, :)
    real(dp) :: basis(0:degree), unused(0:degree)
    integer :: place(0:degree), i, p, a, b, negatives

    allocate (polynomials, source=basis_pieces(knots))
    allocate (mass(0:degree, size(c, 2)), source=0.0_dp)
    c = 0
    i = 1
    place = places(i, size(polynomials, 3))
    do p = 1, size(r)
      do while (r(p) >= knots(i) .and. i < size(polynomials, 3))
        i = i + 1
        place = places(i, size(polynomials, 3))
      end do
      call basis_at(polynomials(:, :, i), 2*(r(p) - knots(i - 1))/(knots(i) - knots(i - 1)) - 1, basis, unused)
      do b = 0, degree
        if (place(b) > size(c, 2)) cycle
        c(:, place(b)) = c(:, place(b)) + (weight(p)*basis(b))*f(:, p)
        do a = 0, degree
          if (place(a) < place(b) .or. place(a) > size(c, 2)) cycle
          mass(place(a) - place(b), place(b)) = mass(place(a) - place(b), place(b)) + weight(p)*basis(b)*basis(a)
        end do
      end do
    end do
    call factorise(degree, size(c, 2), mass, 0, negatives)
    singular = negatives > 0
    do a = 1, merge(0, size(c, 1), singular)
      call solve_factorised(degree, size(c, 2), mass, c(a, :))
    end do
  end subroutine project_points

  !> From polynomials (component, power, interval) to values (component, radius). The function is zero from the last break on.
  pure subroutine pieces_at(breaks, pieces, r, values)
    real(dp), intent(in), contiguous :: breaks(0:), pieces(:, 0:, :), r(:)
    real(dp), intent(out), contiguous :: values(:, :)
    real(dp) :: t, t2, t4
    integer :: i, point, k

    i = 1
    do point = 1, size(r)
      if (.not. r(point) < breaks(size(pieces, 3))) then
        values(:, point) = 0
        cycle
      end if
      if (r(point) < breaks(i - 1)) i = 1
      do while (r(point) >= breaks(i))
        i = i + 1
      end do
      t = 2*(r(point) - breaks(i - 1))/(breaks(i) - breaks(i - 1)) - 1
      t2 = t*t
      t4 = t2*t2
      ! Estrin's scheme, whose products do not wait for each other.
      do k = 1, size(pieces, 1)
        values(k, point) = ((pieces(k, 0, i) + t*pieces(k, 1, i)) + t2*(pieces(k, 2, i) + t*pieces(k, 3, i))) &
                           + t4*((pieces(k, 4, i) + t*pieces(k, 5, i)) + t2*(pieces(k, 6, i) + t*pieces(k, 7, i)))
      end do
    end do
  end subroutine pieces_at
end module bubble_meshes
