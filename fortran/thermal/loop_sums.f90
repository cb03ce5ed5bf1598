!> One term w tr f(M) of the one-loop potential, with its gradient and Hessian by the fields.
!>
!> M is a symmetric matrix of squared masses, with eigenvalues m_k. With B_i the derivative of M by field i,
!> and C_ij its second derivative, both in the basis of M's eigenvectors,
!>
!>   d_i tr f = sum_k f'(m_k) B_i,kk
!>   d_i d_j tr f = sum_k f'(m_k) C_ij,kk + sum_kl B_i,kl B_j,kl (f'(m_k) - f'(m_l))/(m_k - m_l)
!>
!> The quotient tends to f'' where two eigenvalues meet, so the sum is smooth where they cross.
!> A jet is a value, then perhaps its gradient by the n fields, then perhaps its Hessian: 1, 1 + n or 1 + n + n^2 numbers.
!> The first index of each array runs over a batch of points, one to a SIMD lane.
! The inner routines take sections of flat arrays, where a descriptor would cost as much as their work.
! allow(assumed-size)
module loop_sums
  use constants, only: dp, pi, lanes
  use loop_functions, only: loop_term, one_mass, nonzero_modes, zero_mode, fermion_modes, smooth_zero_mode
  implicit none (type, external)
  private
  public :: add_single, add_matrix, add_scale_slope, matrix_work_size

  !> Eigenvalues closer than this, relatively, have met: the quotient's rounding and f''s error are then equal.
  real(dp), parameter :: met = 1.0e-5_dp
  !> A mixing under this share of the eigenvalues is left alone. The slope by a field near zero needs its angle.
  real(dp), parameter :: negligible = 1.0e-60_dp
  !> Jacobi's method converges quadratically, in under ten.
  integer, parameter :: most_sweeps = 30

contains

  !> Adds the jet of a term of one mass, which is the sum of the two `entries` that `slots` names. Entry 0 is zero.
  pure subroutine add_single(term, n, length, slots, entries, total)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, slots(2)
    real(dp), intent(in) :: entries(lanes, length, 0:*)
    real(dp), intent(inout) :: total(lanes, length)
    real(dp) :: f(lanes, 0:2), factor(lanes)
    integer :: i, j

    associate (a => slots(1), b => slots(2))
      factor = entries(:, 1, a) + entries(:, 1, b)
      call one_mass(term, factor, f)
      total(:, 1) = total(:, 1) + f(:, 0)
      do i = 2, length
        total(:, i) = total(:, i) + f(:, 1)*(entries(:, i, a) + entries(:, i, b))
      end do
      if (length <= 1 + n) return
      do j = 1, n
        factor = f(:, 2)*(entries(:, 1 + j, a) + entries(:, 1 + j, b))
        do i = 1, n
          total(:, 1 + n*j + i) = total(:, 1 + n*j + i) + factor*(entries(:, 1 + i, a) + entries(:, 1 + i, b))
        end do
      end do
    end associate
  end subroutine add_single

  !> In numbers for each lane.
  pure function matrix_work_size(n, rows) result(numbers)
    integer, intent(in) :: n, rows
    integer :: numbers

    numbers = rows*(4 + rows*(3 + n))
  end function matrix_work_size

  !> Likewise for a matrix. `work` holds `matrix_work_size` numbers, so that no point pays for an allocation.
  pure subroutine add_matrix(term, n, length, rows, slots, entries, work, total)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows, rows, 2)
    real(dp), intent(in) :: entries(lanes, length, 0:*)
    real(dp), intent(inout) :: work(lanes*rows, 4 + rows*(3 + n)), total(lanes, length)

    call add_trace(term, n, length, rows, slots, entries, work(:, 1), work(:, 2:4), work(:, 5:4 + rows), &
                   work(:, 5 + rows:4 + 2*rows), work(:, 5 + 2*rows:4 + 3*rows), work(:, 5 + 3*rows:), total)
  end subroutine add_matrix

  pure subroutine add_trace(term, n, length, rows, slots, entries, mass2, f, matrix, vectors, quotients, slopes, total)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows, rows, 2)
    real(dp), intent(in) :: entries(lanes, length, 0:*)
    real(dp), intent(out) :: mass2(lanes, rows), f(lanes, 0:2, rows), slopes(lanes, rows, rows, n)
    real(dp), intent(out), dimension(lanes, rows, rows) :: matrix, vectors, quotients
    real(dp), intent(inout) :: total(lanes, length)
    real(dp) :: factor(lanes)
    integer :: a, b, i, j, k

    do b = 1, rows
      do a = 1, rows
        matrix(:, a, b) = entries(:, 1, slots(a, b, 1)) + entries(:, 1, slots(a, b, 2))
      end do
    end do
    call diagonalise(rows, length > 1, matrix, mass2, vectors)
    do a = 1, rows
      call one_mass(term, mass2(:, a), f(:, :, a))
      total(:, 1) = total(:, 1) + f(:, 0, a)
    end do
    if (length == 1) return
    do b = 1, rows
      do a = 1, b
        factor = 0
        do k = 1, rows
          factor = factor + merge(1, 2, a == b)*vectors(:, a, k)*f(:, 1, k)*vectors(:, b, k)
        end do
        do i = 2, length
          total(:, i) = total(:, i) + factor*(entries(:, i, slots(a, b, 1)) + entries(:, i, slots(a, b, 2)))
        end do
      end do
    end do
    if (length == 1 + n) return
    call divide_differences(term, rows, mass2, f, quotients)
    do i = 1, n
      do b = 1, rows
        do a = 1, rows
          slopes(:, a, b, i) = entries(:, 1 + i, slots(a, b, 1)) + entries(:, 1 + i, slots(a, b, 2))
        end do
      end do
      call transposed_product(rows, slopes(:, :, :, i), vectors, matrix)
      call transposed_product(rows, vectors, matrix, slopes(:, :, :, i))
      do j = 1, i
        factor = 0
        do b = 1, rows
          do a = 1, rows
            factor = factor + quotients(:, a, b)*slopes(:, a, b, i)*slopes(:, a, b, j)
          end do
        end do
        total(:, 1 + n*j + i) = total(:, 1 + n*j + i) + factor
        if (j < i) total(:, 1 + n*i + j) = total(:, 1 + n*i + j) + factor
      end do
    end do
  end subroutine add_trace

  !> The transpose of x, times y.
  pure subroutine transposed_product(rows, x, y, found)
    integer, intent(in) :: rows
    real(dp), intent(in), dimension(lanes, rows, rows) :: x, y
    real(dp), intent(out) :: found(lanes, rows, rows)
    real(dp) :: partial(lanes)
    integer :: a, b, k

    do b = 1, rows
      do a = 1, rows
        partial = x(:, 1, a)*y(:, 1, b)
        do k = 2, rows
          partial = partial + x(:, k, a)*y(:, k, b)
        end do
        found(:, a, b) = partial
      end do
    end do
  end subroutine transposed_product

  !> Adds a term's derivative by ln mu^2 at fixed masses, -w tr M^4/64 pi^2 for bosons, and its gradient.
  pure subroutine add_scale_slope(term, n, length, rows, slots, entries, slope)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows*rows, 2)
    real(dp), intent(in) :: entries(lanes, length, 0:*)
    real(dp), intent(inout) :: slope(lanes, 1 + n)
    real(dp) :: factor, mass2(lanes)
    integer :: k, i

    if (term%part /= nonzero_modes .and. term%part /= fermion_modes) return
    factor = merge(1, -1, term%part == fermion_modes)*term%weight/(64*pi**2)
    do k = 1, rows*rows
      mass2 = entries(:, 1, slots(k, 1)) + entries(:, 1, slots(k, 2))
      slope(:, 1) = slope(:, 1) + factor*mass2**2
      do i = 2, 1 + n
        slope(:, i) = slope(:, i) + 2*factor*mass2*(entries(:, i, slots(k, 1)) + entries(:, i, slots(k, 2)))
      end do
    end do
  end subroutine add_scale_slope

  !> (f'(m_k) - f'(m_l))/(m_k - m_l), or its limit.
  pure subroutine divide_differences(term, rows, mass2, f, quotients)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: rows
    real(dp), intent(in) :: mass2(lanes, rows)
    real(dp), intent(inout) :: f(lanes, 0:2, rows)
    real(dp), intent(out) :: quotients(lanes, rows, rows)
    real(dp) :: at_rounding(lanes, 0:2), rounding(lanes), smooth_within
    integer :: k, l, p

    smooth_within = term%temperature**2 + term%infrared
    if (term%part == smooth_zero_mode) smooth_within = term%constant*term%temperature**2
    if (term%part == zero_mode) then
      ! A photon's eigenvalue is zero but for rounding, and so is its slope: f'' must not blow that up.
      rounding = 0
      do k = 1, rows
        rounding = max(rounding, epsilon(1.0_dp)*abs(mass2(:, k)))
      end do
      do k = 1, rows
        if (.not. any(abs(mass2(:, k)) < rounding)) cycle
        call one_mass(term, rounding, at_rounding)
        where (abs(mass2(:, k)) < rounding) f(:, 2, k) = at_rounding(:, 2)
      end do
      smooth_within = 0
    end if
    do l = 1, rows
      quotients(:, l, l) = f(:, 2, l)
      do k = 1, l - 1
        quotients(:, k, l) = (f(:, 2, k) + f(:, 2, l))/2
        do p = 1, term%points
          if (abs(mass2(p, k) - mass2(p, l)) <= met*max(abs(mass2(p, k)), abs(mass2(p, l)), smooth_within)) cycle
          quotients(p, k, l) = (f(p, 1, k) - f(p, 1, l))/(mass2(p, k) - mass2(p, l))
        end do
        quotients(:, l, k) = quotients(:, k, l)
      end do
    end do
  end subroutine divide_differences

  !> By Jacobi's rotations, which keep small eigenvalues and small angles accurate beside large ones.
  pure subroutine diagonalise(rows, with_vectors, matrix, eigenvalues, vectors)
    integer, intent(in) :: rows
    logical, intent(in) :: with_vectors
    real(dp), intent(inout) :: matrix(lanes, rows, rows)
    real(dp), intent(out) :: eigenvalues(lanes, rows), vectors(lanes, rows, rows)
    real(dp), dimension(lanes) :: mixing, turns, t, c
    integer :: sweep, a, b, k
    logical :: rotated

    do a = 1, rows
      eigenvalues(:, a) = matrix(:, a, a)
      if (.not. with_vectors) cycle
      vectors(:, :, a) = 0
      vectors(:, a, a) = 1
    end do
    do sweep = 1, merge(1, most_sweeps, rows == 2)
      rotated = .false.
      do b = 2, rows
        do a = 1, b - 1
          mixing = matrix(:, a, b)
          turns = merge(0.0_dp, 1.0_dp, abs(mixing) <= negligible*max(abs(eigenvalues(:, a)), abs(eigenvalues(:, b))))
          if (sum(turns) <= 0) cycle
          rotated = .true.
          t = turns*(eigenvalues(:, b) - eigenvalues(:, a))/(2*(turns*mixing + (1 - turns)))
          t = sign(turns, t)/(abs(t) + sqrt(1 + t**2))
          eigenvalues(:, a) = eigenvalues(:, a) - t*mixing
          eigenvalues(:, b) = eigenvalues(:, b) + t*mixing
          if (rows == 2 .and. .not. with_vectors) return
          c = 1/sqrt(1 + t**2)
          t = t*c
          matrix(:, a, b) = 0
          matrix(:, b, a) = 0
          do k = 1, rows
            if (with_vectors) call rotate(vectors(:, k, a), vectors(:, k, b), c, t)
            if (k == a .or. k == b) cycle
            call rotate(matrix(:, k, a), matrix(:, k, b), c, t)
            matrix(:, a, k) = matrix(:, k, a)
            matrix(:, b, k) = matrix(:, k, b)
          end do
        end do
      end do
      if (.not. rotated) exit
    end do
  end subroutine diagonalise

  pure subroutine rotate(x, y, cosine, sine)
    real(dp), intent(inout) :: x(lanes), y(lanes)
    real(dp), intent(in) :: cosine(lanes), sine(lanes)
    real(dp) :: turned(lanes)

    turned = cosine*x - sine*y
    y = sine*x + cosine*y
    x = turned
  end subroutine rotate
end module loop_sums
