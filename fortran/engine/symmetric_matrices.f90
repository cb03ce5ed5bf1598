!> Real symmetric matrices: the factors of a band matrix with its inertia, and the eigenvectors of a small one.
module symmetric_matrices
  use constants, only: dp
  use floating_point, only: is_finite
  implicit none (type, external)
  private
  public :: factorise, solve_factorised, diagonalise, eigenvalues_of, rising_order

contains

  !> L D L^T in place, without pivoting, so that D has as many negative entries as the matrix has negative
  !> eigenvalues. band(k, j) is the entry (j + k, j). It gives up once `negatives` exceeds `most`.
  pure subroutine factorise(width, order, band, most, negatives)
    integer, intent(in) :: width, order, most
    real(dp), intent(inout) :: band(0:width, order)
    integer, intent(out) :: negatives
    real(dp) :: column(width)
    integer :: j, k, last

    negatives = 0
    do j = 1, order
      if (band(0, j) < 0) negatives = negatives + 1
      if (.not. abs(band(0, j)) > tiny(1.0_dp)) negatives = most + 1
      if (negatives > most) return
      last = min(width, order - j)
      column(:last) = band(1:last, j)
      band(1:last, j) = column(:last)*(1/band(0, j))
      do k = 1, last
        call subtract_multiple(last - k + 1, band(k, j), column(k:last), band(:last - k, j + k))
      end do
    end do
  end subroutine factorise

  pure subroutine subtract_multiple(count, factor, x, y)
    integer, intent(in) :: count
    real(dp), intent(in) :: factor, x(count)
    real(dp), intent(inout) :: y(count)

    y = y - factor*x
  end subroutine subtract_multiple

  pure subroutine solve_factorised(width, order, band, x)
    integer, intent(in) :: width, order
    real(dp), intent(in) :: band(0:width, order)
    real(dp), intent(inout) :: x(order)
    integer :: j, last

    do j = 1, order - 1
      last = min(width, order - j)
      call subtract_multiple(last, x(j), band(1:last, j), x(j + 1:j + last))
    end do
    do j = order, 1, -1
      last = min(width, order - j)
      x(j) = x(j)/band(0, j) - dot_product(band(1:last, j), x(j + 1:j + last))
    end do
  end subroutine solve_factorised

  !> By Jacobi's rotations, which keep small eigenvalues accurate beside large ones. The order is arbitrary.
  pure subroutine diagonalise(matrix, values, vectors)
    real(dp), intent(in) :: matrix(:, :)
    real(dp), intent(out) :: values(:), vectors(:, :)
    real(dp), parameter :: negligible = 1.0e-13_dp
    integer, parameter :: most_sweeps = 30
    real(dp) :: a(size(values), size(values)), gap, tangent, cosine, corner(2), largest
    integer :: sweep, i, j, k
    logical :: turned

    if (size(values) == 1) then
      values = matrix(1, 1)
      vectors = 1
      return
    end if
    largest = max(maxval(abs(matrix)), tiny(1.0_dp))
    a = matrix/largest
    vectors = 0
    do i = 1, size(values)
      vectors(i, i) = 1
    end do
    do sweep = 1, most_sweeps
      turned = .false.
      do j = 2, size(values)
        do i = 1, j - 1
          if (a(i, j)**2 <= negligible**2*max(abs(a(i, i)*a(j, j)), negligible**2)) cycle
          turned = .true.
          gap = (a(j, j) - a(i, i))/2
          tangent = a(i, j)/(gap + sign(sqrt(gap**2 + a(i, j)**2), gap))
          cosine = 1/sqrt(1 + tangent**2)
          corner = [a(i, i) - tangent*a(i, j), a(j, j) + tangent*a(i, j)]
          call rotate(cosine, cosine*tangent, a(:, i), a(:, j))
          call rotate(cosine, cosine*tangent, vectors(:, i), vectors(:, j))
          a(i, i) = corner(1)
          a(j, j) = corner(2)
          a(i, j) = 0
          a(j, i) = 0
          do k = 1, size(values)
            a(i, k) = a(k, i)
            a(j, k) = a(k, j)
          end do
        end do
      end do
      if (.not. turned) exit
    end do
    do i = 1, size(values)
      values(i) = a(i, i)*largest
    end do
  end subroutine diagonalise

  !> Of each of many matrices, rising; NaN for one that is not finite.
  pure subroutine eigenvalues_of(matrices, values)
    real(dp), intent(in) :: matrices(:, :, :)
    real(dp), intent(out) :: values(:, :)
    real(dp) :: vectors(size(values, 1), size(values, 1)), found(size(values, 1)), total
    integer :: p

    do p = 1, size(values, 2)
      total = sum(matrices(:, :, p))
      if (size(found) == 1) then
        values(:, p) = total
      else if (.not. is_finite(total)) then
        values(:, p) = 0*total
      else if (size(found) == 2) then
        ! One rotation, whose tangent keeps a small eigenvalue accurate.
        associate (a => matrices(1, 1, p), b => matrices(2, 2, p), mixing => matrices(2, 1, p))
          total = 0
          if (abs(mixing) > 0) total = mixing*(mixing/((b - a)/2 + sign(hypot((b - a)/2, mixing), b - a)))
          values(:, p) = [min(a - total, b + total), max(a - total, b + total)]
        end associate
      else
        call diagonalise(matrices(:, :, p), found, vectors)
        values(:, p) = found(rising_order(found))
      end if
    end do
  end subroutine eigenvalues_of

  !> The indices that sort a short list. Equal values keep their order.
  pure function rising_order(values) result(order)
    real(dp), intent(in) :: values(:)
    integer :: order(size(values)), k, place

    do k = 1, size(values)
      do place = k, 2, -1
        if (.not. values(k) < values(order(place - 1))) exit
        order(place) = order(place - 1)
      end do
      order(place) = k
    end do
  end function rising_order

  elemental subroutine rotate(cosine, sine, x, y)
    real(dp), intent(in) :: cosine, sine
    real(dp), intent(inout) :: x, y
    real(dp) :: old

    old = x
    x = cosine*old - sine*y
    y = sine*old + cosine*y
  end subroutine rotate
end module symmetric_matrices
