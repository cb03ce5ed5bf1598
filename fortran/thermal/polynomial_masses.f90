!> Jets of polynomials in the fields and T, whose coefficients may be running couplings. See loop_sums for jets.
! The inner routines take sections of flat arrays, where a descriptor would cost as much as their work.
! allow(assumed-size)
module polynomial_masses
  use constants, only: dp
  implicit none (type, external)
  private
  public :: monomial_jets, polynomial_jet, add_chain_rule

contains

  !> Monomial 0 is the number 1. Monomial k is monomial recipes(1, k) times field recipes(2, k), or times T for field 0.
  pure subroutine monomial_jets(n, length, count, recipes, point, temperature, jets)
    integer, intent(in) :: n, length, count, recipes(2, count)
    real(dp), intent(in) :: point(n), temperature
    real(dp), intent(out) :: jets(length, 0:count)
    integer :: k, j

    jets(:, 0) = 0
    jets(1, 0) = 1
    do k = 1, count
      associate (lower => recipes(1, k), i => recipes(2, k))
        if (i == 0) then
          jets(:, k) = temperature*jets(:, lower)
          cycle
        end if
        jets(:, k) = point(i)*jets(:, lower)
        if (length > 1) jets(1 + i, k) = jets(1 + i, k) + jets(1, lower)
        if (length <= 1 + n) cycle
        do j = 1, n
          jets(1 + n*j + i, k) = jets(1 + n*j + i, k) + jets(1 + j, lower)
          jets(1 + n*i + j, k) = jets(1 + n*i + j, k) + jets(1 + j, lower)
        end do
      end associate
    end do
  end subroutine monomial_jets

  !> The first `used` numbers of the jet of the sum of weights(k) times monomial pieces(1, k) times coupling pieces(2, k).
  pure subroutine polynomial_jet(length, used, count, pieces, weights, monomials, couplings, jet)
    integer, intent(in) :: length, used, count, pieces(2, count)
    real(dp), intent(in) :: weights(count), monomials(length, 0:*), couplings(0:*)
    real(dp), intent(out) :: jet(used)
    real(dp) :: total
    integer :: i, k

    do i = 1, used
      total = 0
      do k = 1, count
        total = total + weights(k)*couplings(pieces(2, k))*monomials(i, pieces(1, k))
      end do
      jet(i) = total
    end do
  end subroutine polynomial_jet

  !> Turns the derivatives of F(fields, s) at fixed s into those with s a function of the fields, whose jet is given.
  !> `slope` is dF/ds with its gradient at fixed s, and `curvature` is the second derivative of F by s.
  pure subroutine add_chain_rule(n, length, s, slope, curvature, jet)
    integer, intent(in) :: n, length
    real(dp), intent(in) :: s(length), slope(1 + n), curvature
    real(dp), intent(inout) :: jet(length)
    integer :: i, j

    jet(2:) = jet(2:) + slope(1)*s(2:)
    if (length <= 1 + n) return
    do concurrent(i=1:n, j=1:n)
      jet(1 + n*j + i) = jet(1 + n*j + i) + (slope(1 + i)*s(1 + j) + slope(1 + j)*s(1 + i)) + curvature*(s(1 + i)*s(1 + j))
    end do
  end subroutine add_chain_rule
end module polynomial_masses
