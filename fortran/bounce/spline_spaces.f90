!> Splines of degree seven in r that are even at the origin and vanish at the last knot.
module spline_spaces
  use constants, only: dp
  implicit none (type, external)
  private
  public :: wall_knots, basis_pieces, basis_index, combine_pieces, basis_matrices, basis_products, basis_at

  integer, parameter, public :: degree = 7
  integer, parameter, public :: max_intervals = 2000

contains

  !> Knots from 0 to `box`, evenly spaced in
  !> s = asinh((r - radius)/width) + asinh((r + radius)/width) + outside/tail, at most `spacing`
  !> apart, where `outside` is a rounded max(r - radius + width, 0).
  pure function wall_knots(radius, width, tail, box, spacing) result(knots)
    real(dp), intent(in) :: radius, width, tail, box, spacing
    real(dp), allocatable :: knots(:)
    real(dp) :: total, s, slope, r, target, low
    integer :: intervals, j, iteration

    call stretch(box, total, slope)
    intervals = max(degree + 1, ceiling(min(total/spacing, real(max_intervals, dp))))
    allocate (knots(intervals + 1))
    knots(1) = 0
    r = 0
    call stretch(r, s, slope)
    do j = 1, intervals - 1
      target = total*j/intervals
      low = r
      do iteration = 1, 30
        r = max(r + (target - s)/slope, (r + low)/2)
        call stretch(r, s, slope)
        if (abs(s - target) < 1.0e-3_dp*total/intervals) exit
      end do
      knots(j + 1) = r + (target - s)/slope
    end do
    knots(intervals + 1) = box

  contains

    pure subroutine stretch(at, value, derivative)
      real(dp), intent(in) :: at
      real(dp), intent(out) :: value, derivative
      real(dp) :: z(2), root(2), bend

      z = (at + [-radius, radius])/width
      root = sqrt(1 + z**2)
      value = log((z(2) + root(2))*merge(z(1) + root(1), 1/(root(1) + abs(z(1))), z(1) > 0))
      bend = sqrt(4 + (z(1) + 1)**2)
      value = value + width*(bend + z(1) + 1 - sqrt(4 + (1 - radius/width)**2) - 1 + radius/width)/(2*tail)
      derivative = sum(1/root)/width + (1 + (z(1) + 1)/bend)/(2*tail)
    end subroutine stretch
  end function wall_knots

  !> pieces(a, k, i): the coefficient of t^k in the a-th B-spline that lives on interval i.
  pure function basis_pieces(knots) result(pieces)
    real(dp), intent(in) :: knots(0:)
    real(dp) :: pieces(0:degree, 0:degree, ubound(knots, 1))
    real(dp) :: extended(-degree:ubound(knots, 1) + degree), t(-degree:degree + 1)
    real(dp) :: b(0:degree + 1, -1:degree), scaled(0:degree + 1, -1:degree), inverse(0:degree + 1)
    integer :: intervals, i, p, k

    intervals = ubound(knots, 1)
    extended(0:intervals) = knots
    extended(-degree:-1) = -knots(degree:1:-1)
    extended(intervals + 1:) = knots(intervals)
    do i = 1, intervals
      t = (2*extended(i - 1 - degree:i + degree) - knots(i) - knots(i - 1))/(knots(i) - knots(i - 1))
      ! The recursion of Cox and de Boor on polynomials; row a starts at the knot t(a - degree).
      b = 0
      b(degree, 0) = 1
      scaled = 0
      inverse = 0
      do p = 1, degree
        inverse(degree - p + 1:degree) = 1/(t(1:p) - t(1 - p:0))
        do k = 0, p - 1
          scaled(:degree, k) = b(:degree, k)*inverse(:degree)
        end do
        do k = 0, p
          b(:degree, k) = scaled(:degree, k - 1) - t(-degree:0)*scaled(:degree, k) &
                          + t(p + 1 - degree:p + 1)*scaled(1:, k) - scaled(1:, k - 1)
        end do
      end do
      pieces(:, :, i) = b(:degree, 0:)
    end do
  end function basis_pieces

  !> The coefficient, from 1 to intervals+1, of the a-th B-spline on interval i. Mirror images
  !> share one. Those that do not vanish at the last knot get intervals+2, which stands for zero.
  elemental function basis_index(a, i, intervals) result(j)
    integer, intent(in) :: a, i, intervals
    integer :: j

    j = min(abs(i - 4 + a), intervals + 1) + 1
  end function basis_index

  pure function combine_pieces(pieces, coefficients) result(c)
    real(dp), intent(in) :: pieces(0:, 0:, :), coefficients(:)
    real(dp) :: c(0:degree, size(pieces, 3)), padded(size(coefficients) + 1), local(0:degree)
    integer :: i, a, k

    padded = [coefficients, 0.0_dp]
    do i = 1, size(pieces, 3)
      local = padded(basis_index([(a, a=0, degree)], i, size(pieces, 3)))
      do k = 0, degree
        c(k, i) = dot_product(local, pieces(0:degree, k, i))
      end do
    end do
  end function combine_pieces

  !> Every B-spline and its slope, (spline, point), at rising radii.
  pure subroutine basis_matrices(knots, r, value, slope)
    real(dp), intent(in) :: knots(0:), r(:)
    real(dp), intent(out) :: value(:, :), slope(:, :)
    real(dp) :: pieces(0:degree, 0:degree, ubound(knots, 1)), local(0:degree), local_slope(0:degree), stretch
    integer :: point, i, a, j

    pieces = basis_pieces(knots)
    value = 0
    slope = 0
    i = 1
    do point = 1, size(r)
      if (r(point) >= knots(ubound(knots, 1))) exit
      do while (r(point) >= knots(i))
        i = i + 1
      end do
      stretch = 2/(knots(i) - knots(i - 1))
      call basis_at(pieces(:, :, i), (r(point) - knots(i - 1))*stretch - 1, local, local_slope)
      do a = 0, degree
        j = basis_index(a, i, ubound(knots, 1))
        if (j > size(knots)) exit
        value(j, point) = value(j, point) + local(a)
        slope(j, point) = slope(j, point) + local_slope(a)*stretch
      end do
    end do
  end subroutine basis_matrices

  !> The sums over points of weight basis(i) basis(j), for what basis_matrices returns.
  pure subroutine basis_products(basis, weight, matrix)
    real(dp), intent(in) :: basis(:, :), weight(:)
    real(dp), intent(out) :: matrix(:, :)
    integer :: point, low, high, j

    matrix = 0
    low = 1
    do point = 1, size(weight)
      do while (low < size(basis, 1) .and. abs(basis(low, point)) <= 0)
        low = low + 1
      end do
      high = min(low + degree, size(basis, 1))
      do j = low, high
        matrix(low:high, j) = matrix(low:high, j) + weight(point)*basis(j, point)*basis(low:high, point)
      end do
    end do
  end subroutine basis_products

  !> One interval's B-splines, and their derivatives by t.
  pure subroutine basis_at(piece, t, value, slope)
    real(dp), intent(in) :: piece(0:degree, 0:degree), t
    real(dp), intent(out) :: value(0:degree), slope(0:degree)
    integer :: k

    value = 0
    slope = 0
    do k = degree, 0, -1
      slope = slope*t + value
      value = value*t + piece(:, k)
    end do
  end subroutine basis_at
end module spline_spaces
