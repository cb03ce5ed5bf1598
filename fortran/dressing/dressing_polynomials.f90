!> The part of the dressing that is solved for: a polynomial in the fields that keeps the potential's symmetries.
!>
!> It is rise xi + bulge xi (1 - xi) + tilt rho. The order parameter xi is 0 in one vacuum and 1 in the other, and rho is 0 in
!> both and runs across the valley between them. Each is linear in the invariants of lowest degree, so `rise` and `tilt` change
!> tadpoles and masses, as a change of temperature would.
!>
!> A quadratic is packed as its constant, its linear term and its symmetric matrix, and a polynomial as its three coefficients,
!> xi and rho. `groups` has for each field 0 if no symmetry moves it, k > 0 if it changes sign with the others of group k, and
!> k < 0 if it rotates into them.
module dressing_polynomials
  use constants, only: dp
  implicit none (type, external)
  private
  public :: valley_between, valley_fit, evaluate_polynomial, quadratic_at

  !> Of the fields half-way: a bounce cuts the corner between two vacua by about so much.
  real(dp), parameter :: inside = 0.9_dp
  !> Of the squared fields: a smaller change between two vacua is rounding.
  real(dp), parameter :: same_invariants = 1.0e-14_dp
  !> A tenth of the rho that the point inside usually has.
  real(dp), parameter :: unresolved_tilt = 0.02_dp

contains

  !> xi and rho, and `count` points: the vacua, one where xi is about 1/2 on the valley's floor, and if there is a rho, one
  !> inside that. `count` is zero unless the invariants tell the two vacua apart.
  pure subroutine valley_between(groups, vacua, xi, rho, points, count)
    integer, intent(in) :: groups(:)
    real(dp), intent(in) :: vacua(:, :)
    real(dp), intent(out) :: xi(:), rho(:), points(:, :)
    integer, intent(out) :: count
    real(dp) :: squares(size(groups)), ends(2), moved
    logical :: is_used(size(groups))
    integer :: i, j, used

    associate (n => size(groups), one => vacua(:, 1), other => vacua(:, 2))
      ! Each invariant enters xi in proportion to its change between the vacua, and rho starts from their sum.
      squares = one**2 + other**2
      moved = sum(squares, groups /= 0)
      xi = 0
      rho = 0
      xi(2:1 + n) = merge(other - one, 0.0_dp, groups == 0)
      used = 0
      do j = 1, n
        is_used(j) = groups(j) /= 0 .and. sum(squares, groups == groups(j)) > 0
        if (groups(j) == 0 .or. (is_used(j) .and. all(groups(:j - 1) /= groups(j)))) used = used + 1
        do i = 1, merge(n, 0, is_used(j))
          if (groups(i) /= groups(j) .or. (groups(j) < 0 .and. i /= j)) cycle
          if (groups(j) > 0) then
            xi(1 + n*j + i) = (other(i)*other(j) - one(i)*one(j))/moved
            rho(1 + n*j + i) = (other(i)*other(j) + one(i)*one(j))/sum(squares, groups == groups(j))**2
          else
            xi(1 + n*j + i) = sum(other**2 - one**2, groups == groups(j))/moved
            rho(1 + n*j + i) = 1/sum(squares, groups == groups(j))
          end if
        end do
      end do
      points(:, :2) = vacua
      ! A field that leaves a symmetric point has half its square.
      points(:, 3) = (one + other)/2
      where (groups /= 0 .and. squares > 0) &
        points(:, 3) = points(:, 3) + (sqrt(0.5_dp) - 0.5_dp)*(other - one)*((other**2 - one**2)/squares)
      points(:, 4) = merge(points(:, 3), inside*points(:, 3), groups == 0)
      ends = [quadratic_at(xi, one), quadratic_at(xi, other)]
      count = 0
      if (.not. ends(2) - ends(1) > same_invariants*sum(squares)) return
      xi(1) = -ends(1)
      xi = xi/(ends(2) - ends(1))
      count = merge(4, 3, any(is_used) .and. used > 1)
      if (count == 3) rho = 0
      ends = [quadratic_at(rho, one), quadratic_at(rho, other)]
      rho = rho + (ends(1) - ends(2))*xi
      rho(1) = rho(1) - ends(1)
    end associate
  end subroutine valley_between

  pure real(dp) function quadratic_at(q, x) result(value)
    real(dp), intent(in) :: q(:), x(:)
    integer :: j

    value = 0
    do j = 1, size(x)
      value = value + (q(1 + j) + dot_product(x, q(2 + size(x)*j:1 + size(x)*(j + 1))))*x(j)
    end do
    value = q(1) + value
  end function quadratic_at

  !> The coefficients of the polynomial that differs between a valley's points as these values do.
  pure function valley_fit(xi, rho, points, values) result(coefficients)
    real(dp), intent(in) :: xi(:), rho(:), points(:, :), values(:)
    real(dp) :: coefficients(3), terms(3), normal(3, 3), right(3), at
    integer :: p, k

    ! Where the last point hardly tells rho from xi, the tilt fades.
    normal = 0
    normal(3, 3) = merge(unresolved_tilt**2, 1.0_dp, size(values) == 4)
    right = 0
    do p = 2, size(values)
      at = quadratic_at(xi, points(:, p))
      terms = [at, at*(1 - at), quadratic_at(rho, points(:, p))]
      right = right + terms*(values(p) - values(1))
      do k = 1, 3
        normal(:, k) = normal(:, k) + terms*terms(k)
      end do
    end do
    do k = 2, 3
      right(k) = right(k) - normal(k, 1)/normal(1, 1)*right(1)
      normal(k, 2:) = normal(k, 2:) - normal(k, 1)/normal(1, 1)*normal(1, 2:)
    end do
    coefficients(1) = values(2) - values(1)
    coefficients(3) = (right(3) - normal(3, 2)/normal(2, 2)*right(2))/(normal(3, 3) - normal(3, 2)/normal(2, 2)*normal(2, 3))
    coefficients(2) = (right(2) - normal(2, 3)*coefficients(3))/normal(2, 2)
  end function valley_fit

  !> `gradient` and `hessian` are for no points where they are not wanted.
  pure subroutine evaluate_polynomial(packed, points, value, gradient, hessian)
    real(dp), intent(in), contiguous :: packed(:)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: value(:), gradient(:, :), hessian(:, :, :)
    real(dp) :: slope(size(points, 1)), across(size(points, 1)), at(2), by_xi
    integer :: p, i, j

    associate (n => size(points, 1), rise => packed(1), bulge => packed(2), tilt => packed(3), &
               xi => packed(4:(size(packed) + 3)/2), rho => packed((size(packed) + 5)/2:))
      do p = 1, size(value)
        at = 0
        do j = 1, n
          slope(j) = 0
          across(j) = 0
          do i = 1, n
            slope(j) = slope(j) + points(i, p)*xi(1 + n*j + i)
            across(j) = across(j) + points(i, p)*rho(1 + n*j + i)
          end do
          at(1) = at(1) + (xi(1 + j) + slope(j))*points(j, p)
          at(2) = at(2) + (rho(1 + j) + across(j))*points(j, p)
          slope(j) = xi(1 + j) + 2*slope(j)
        end do
        at(1) = xi(1) + at(1)
        value(p) = at(1)*(rise + bulge*(1 - at(1))) + tilt*(rho(1) + at(2))
        if (size(gradient, 2) == 0) cycle
        by_xi = rise + bulge*(1 - 2*at(1))
        gradient(:, p) = by_xi*slope + tilt*(rho(2:1 + n) + 2*across)
        do j = 1, merge(n, 0, size(hessian, 3) > 0)
          do i = 1, n
            hessian(i, j, p) = 2*(by_xi*xi(1 + n*j + i) - bulge*(slope(i)*slope(j)) + tilt*rho(1 + n*j + i))
          end do
        end do
      end do
    end associate
  end subroutine evaluate_polynomial
end module dressing_polynomials
