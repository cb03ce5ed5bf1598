!> Polynomials held as coefficients of rising powers.
module polynomials
  use constants, only: dp, pi
  implicit none (type, external)
  private
  public :: chebyshev_points, lagrange_basis, nodal_polynomial, horner, divided

contains

  !> The zeros of T_n, rising, in (-1, 1).
  pure function chebyshev_points(n) result(x)
    integer, intent(in) :: n
    real(dp) :: x(n)
    integer :: j

    x = [(-cos((j - 0.5_dp)*pi/n), j=1, n)]
  end function chebyshev_points

  !> The monic polynomial with zeros x.
  pure function nodal_polynomial(x) result(c)
    real(dp), intent(in) :: x(:)
    real(dp) :: c(0:size(x))
    integer :: j, k

    c = 0
    c(0) = 1
    do j = 1, size(x)
      do k = j, 1, -1
        c(k) = c(k - 1) - x(j)*c(k)
      end do
      c(0) = -x(j)*c(0)
    end do
  end function nodal_polynomial

  !> Column j is 1 at x(j) and 0 at the other points.
  pure function lagrange_basis(x) result(c)
    real(dp), intent(in) :: x(:)
    real(dp) :: c(0:size(x) - 1, size(x)), nodal(0:size(x))
    integer :: j

    nodal = nodal_polynomial(x)
    do j = 1, size(x)
      c(:, j) = divided(nodal, x(j))
      c(:, j) = c(:, j)/horner(c(:, j), x(j))
    end do
  end function lagrange_basis

  pure function horner(c, x) result(value)
    real(dp), intent(in) :: c(0:), x
    real(dp) :: value
    integer :: k

    value = 0
    do k = ubound(c, 1), 0, -1
      value = value*x + c(k)
    end do
  end function horner

  !> The polynomial (c(x) - c(a))/(x - a).
  pure function divided(c, a) result(q)
    real(dp), intent(in) :: c(0:), a
    real(dp) :: q(0:ubound(c, 1) - 1), carry
    integer :: k

    carry = 0
    do k = ubound(c, 1), 1, -1
      carry = carry*a + c(k)
      q(k - 1) = carry
    end do
  end function divided
end module polynomials
