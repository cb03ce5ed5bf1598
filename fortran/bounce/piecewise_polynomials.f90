!> Piecewise polynomials: the form in which potentials and profiles reach Fortran.
module piecewise_polynomials
  use constants, only: dp
  implicit none (type, external)
  private
  public :: piecewise_from, evaluate, evaluate_many, antiderivative, shift_polynomial

  !> Piece j is a polynomial in t, which runs from -1 to 1 between breaks j-1 and j.
  !> The outermost pieces go on beyond the ends.
  type, public :: piecewise
    real(dp), allocatable :: breaks(:), c(:, :)
  end type piecewise

  integer, parameter :: run = 8

contains

  pure function piecewise_from(breaks, c) result(f)
    real(dp), intent(in) :: breaks(0:), c(0:, :)
    type(piecewise) :: f

    allocate (f%breaks, source=breaks)
    allocate (f%c, source=c)
  end function piecewise_from

  !> `piece` is where the search starts and ends: pass it on from call to call.
  pure subroutine evaluate(f, x, piece, value, slope)
    type(piecewise), intent(in) :: f
    real(dp), intent(in) :: x
    integer, intent(inout) :: piece
    real(dp), intent(out) :: value, slope
    real(dp) :: t, stretch
    integer :: k

    do while (piece > 1)
      if (x >= f%breaks(piece - 1)) exit
      piece = piece - 1
    end do
    do while (piece < size(f%c, 2))
      if (x < f%breaks(piece)) exit
      piece = piece + 1
    end do
    stretch = 2/(f%breaks(piece) - f%breaks(piece - 1))
    t = (x - f%breaks(piece - 1))*stretch - 1
    value = f%c(ubound(f%c, 1), piece)
    slope = 0
    do k = ubound(f%c, 1) - 1, 0, -1
      slope = slope*t + value
      value = value*t + f%c(k, piece)
    end do
    slope = slope*stretch
  end subroutine evaluate

  pure subroutine evaluate_many(f, x, value, slope)
    type(piecewise), intent(in) :: f
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: value(:), slope(:)
    real(dp) :: t(run), v(run), s(run), stretch
    integer :: i, k, piece, last

    piece = 1
    i = 1
    do while (i <= size(x))
      call evaluate(f, x(i), piece, value(i), slope(i))
      i = i + 1
      ! Runs of points in the same piece share one vectorised Horner scheme.
      last = i + run - 2
      if (last > size(x)) cycle
      if (piece > 1 .and. minval(x(i:last)) < f%breaks(piece - 1)) cycle
      if (piece < size(f%c, 2) .and. maxval(x(i:last)) >= f%breaks(piece)) cycle
      stretch = 2/(f%breaks(piece) - f%breaks(piece - 1))
      t = (x(i - 1:last) - f%breaks(piece - 1))*stretch - 1
      v = f%c(ubound(f%c, 1), piece)
      s = 0
      do k = ubound(f%c, 1) - 1, 0, -1
        s = s*t + v
        v = v*t + f%c(k, piece)
      end do
      value(i - 1:last) = v
      slope(i - 1:last) = s*stretch
      i = last + 1
    end do
  end subroutine evaluate_many

  !> The integral from x = 0.
  pure function antiderivative(f) result(integral)
    type(piecewise), intent(in) :: f
    type(piecewise) :: integral
    real(dp) :: level, at_zero, unused
    integer :: j, k

    allocate (integral%breaks, source=f%breaks)
    allocate (integral%c(0:ubound(f%c, 1) + 1, size(f%c, 2)))
    level = 0
    do j = 1, size(f%c, 2)
      do k = 0, ubound(f%c, 1)
        integral%c(k + 1, j) = f%c(k, j)/(k + 1)*(f%breaks(j) - f%breaks(j - 1))/2
      end do
      integral%c(0, j) = level + sum(integral%c(1::2, j)) - sum(integral%c(2::2, j))
      level = level + 2*sum(integral%c(1::2, j))
    end do
    j = 1
    call evaluate(integral, 0.0_dp, j, at_zero, unused)
    integral%c(0, :) = integral%c(0, :) - at_zero
  end function antiderivative

  !> From the coefficients of p(t) to those of p(origin + unit*t).
  pure subroutine shift_polynomial(c, origin, unit)
    real(dp), contiguous, intent(inout) :: c(0:)
    real(dp), intent(in) :: origin, unit
    real(dp) :: power
    integer :: first, k

    ! Horner's scheme, repeated, in the order that leaves the inner loop's steps independent. Vectors would straddle the
    ! last pass's stores, and wait for them.
    do first = ubound(c, 1) - 1, 0, -1
      !GCC$ novector
      !GCC$ unroll 4
      do k = first, ubound(c, 1) - 1
        c(k) = c(k) + origin*c(k + 1)
      end do
    end do
    power = 1
    do k = 1, ubound(c, 1)
      power = power*unit
      c(k) = c(k)*power
    end do
  end subroutine shift_polynomial
end module piecewise_polynomials
