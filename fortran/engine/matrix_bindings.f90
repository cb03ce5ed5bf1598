!> The flat routines that f2py wraps for small matrices, on which numpy's checks cost far more than the work.
module matrix_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: eigenvalues, eigensystem, quadratic_matrices, potential_scales

contains

  subroutine eigenvalues(rows, count, matrices, values)
    use symmetric_matrices, only: eigenvalues_of
    !f2py threadsafe
    !f2py intent(hide) :: rows, count
    integer, intent(in) :: rows, count
    real(c_double), intent(in) :: matrices(rows, rows, count)
    real(c_double), intent(out) :: values(rows, count)

    call eigenvalues_of(matrices, values)
  end subroutine eigenvalues

  !> The eigenvalues rise.
  subroutine eigensystem(rows, matrix, values, vectors)
    use symmetric_matrices, only: diagonalise, rising_order
    !f2py intent(hide) :: rows
    integer, intent(in) :: rows
    real(c_double), intent(in) :: matrix(rows, rows)
    real(c_double), intent(out) :: values(rows), vectors(rows, rows)
    integer :: order(rows)

    call diagonalise(matrix, values, vectors)
    order = rising_order(values)
    values = values(order)
    vectors = vectors(:, order)
  end subroutine eigensystem

  !> At each point x, the change of a matrix that is quadratic in the fields, from `origin` to origin + x.
  subroutine quadratic_matrices(entries, n, count, form, origin, x, matrices)
    !f2py threadsafe
    !f2py intent(hide) :: entries, n, count
    integer, intent(in) :: entries, n, count
    real(c_double), intent(in) :: form(entries, n, n), origin(n), x(n, count)
    real(c_double), intent(out) :: matrices(entries, count)
    integer :: i, j, k

    matrices = 0
    do j = 1, n
      do i = 1, n
        do k = 1, entries
          if (abs(form(k, i, j)) <= 0) cycle
          matrices(k, :) = matrices(k, :) + form(k, i, j)*(x(i, :)*(origin(j) + x(j, :)) + origin(i)*x(j, :))
        end do
      end do
    end do
  end subroutine quadratic_matrices

  !> Of a potential as (entry, radius): `found` holds its largest entry; and, where r^2 times that is over `share` of its peak,
  !> the largest r^2 (V + mass2) and the last radius.
  subroutine potential_scales(entries, count, r, potential, mass2, share, found)
    !f2py intent(hide) :: entries, count
    integer, intent(in) :: entries, count
    real(c_double), intent(in) :: r(count), potential(entries, count), mass2, share
    real(c_double), intent(out) :: found(3)
    real(c_double) :: strength(count), least
    integer :: k

    strength = 0
    do k = 1, entries
      strength = max(strength, abs(potential(k, :)))
    end do
    found(1) = maxval(strength)
    strength = strength*r**2
    least = share*maxval(strength)
    found(2) = maxval(strength + mass2*r**2, strength >= least) + 0*sum(potential)
    found(3) = maxval(r, strength >= least)
  end subroutine potential_scales
end module matrix_bindings
