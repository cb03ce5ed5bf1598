!> Linear systems with a band matrix, which need not be definite.
module banded_systems
  use constants, only: dp
  use spline_spaces, only: band => degree
  implicit none (type, external)
  private
  public :: solve_banded

contains

  !> Gaussian elimination with row pivoting. rows(k, i) is the entry (i, i+k); the places
  !> beyond k = band must be zero, and take the fill-in. Both arrays are overwritten.
  pure subroutine solve_banded(n, columns, rows, right, singular)
    integer, intent(in) :: n, columns
    real(dp), intent(inout) :: rows(-band:2*band, n), right(columns, n)
    logical, intent(out) :: singular
    real(dp) :: pivot_row(0:2*band), kept(columns), factor
    integer :: i, k, best

    singular = .true.
    do i = 1, n
      best = 0
      do k = 1, min(band, n - i)
        if (abs(rows(-k, i + k)) > abs(rows(-best, i + best))) best = k
      end do
      pivot_row = rows(-best:2*band - best, i + best)
      if (.not. abs(pivot_row(0)) > 0) return
      kept = right(:, i + best)
      if (best > 0) then
        rows(-best:2*band - best, i + best) = rows(0:, i)
        right(:, i + best) = right(:, i)
      end if
      factor = 1/pivot_row(0)
      pivot_row = pivot_row*factor
      kept = kept*factor
      rows(0:, i) = pivot_row
      right(:, i) = kept
      do k = 1, min(band, n - i)
        factor = rows(-k, i + k)
        rows(-k:2*band - k, i + k) = rows(-k:2*band - k, i + k) - factor*pivot_row
        right(:, i + k) = right(:, i + k) - factor*kept
      end do
    end do
    do i = n - 1, 1, -1
      do k = min(2*band, n - i), 1, -1
        right(:, i) = right(:, i) - rows(k, i)*right(:, i + k)
      end do
    end do
    singular = .false.
  end subroutine solve_banded
end module banded_systems
