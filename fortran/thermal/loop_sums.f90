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
! The inner routines take sections of flat arrays, where a descriptor would cost as much as their work.
! allow(assumed-size)
module loop_sums
  use constants, only: dp, pi
  use thermal_functions, only: boson_analytic_part, fermion_analytic_part, three_halves, square_log
  implicit none (type, external)
  private
  public :: add_single, add_matrix, add_scale_slope, matrix_work_size

  !> What f is. In the order of Part in _potentials/loops.py.
  enum, bind(c)
    enumerator :: plain = 1, nonzero_modes, zero_mode, fermion_modes, smooth_zero_mode
  end enum

  type, public :: loop_term
    integer :: part = plain
    real(dp) :: weight = 0
    !> c in the Coleman-Weinberg term M^4 (ln(M^2/mu^2) - c)/64 pi^2, or in a smooth zero mode's (M^2 + i c T^2)^(3/2).
    real(dp) :: constant = 0
    real(dp) :: temperature = 0, scale2 = 1
    !> ln(T^2/mu^2), where T is not zero.
    real(dp) :: thermal_log = 0
    !> If not zero, the squared mass that stands for a vanishing one in the logarithm of f'' at T = 0.
    real(dp) :: infrared = 0
  end type loop_term

  !> Beyond this |M^2/T^2| the thermal function is lost in the rounding of the Coleman-Weinberg term.
  real(dp), parameter :: cold = 1.0e14_dp
  !> A squared mass under this share of `infrared` is a Goldstone field's, off zero by rounding or differences.
  real(dp), parameter :: massless = 1.0e-6_dp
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
    real(dp), intent(in) :: entries(length, 0:*)
    real(dp), intent(inout) :: total(length)
    real(dp) :: f(0:2), factor
    integer :: i, j

    associate (a => slots(1), b => slots(2))
      f = one_mass(term, entries(1, a) + entries(1, b))
      total(1) = total(1) + f(0)
      total(2:) = total(2:) + f(1)*(entries(2:, a) + entries(2:, b))
      if (length <= 1 + n) return
      do j = 1, n
        factor = f(2)*(entries(1 + j, a) + entries(1 + j, b))
        do i = 1, n
          total(1 + n*j + i) = total(1 + n*j + i) + factor*(entries(1 + i, a) + entries(1 + i, b))
        end do
      end do
    end associate
  end subroutine add_single

  pure function matrix_work_size(n, rows) result(numbers)
    integer, intent(in) :: n, rows
    integer :: numbers

    numbers = rows*(4 + rows*(3 + n))
  end function matrix_work_size

  !> Likewise for a matrix. `work` holds `matrix_work_size` numbers, so that no point pays for an allocation.
  pure subroutine add_matrix(term, n, length, rows, slots, entries, work, total)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows, rows, 2)
    real(dp), intent(in) :: entries(length, 0:*)
    real(dp), intent(inout) :: work(rows, 4 + rows*(3 + n)), total(length)

    call add_trace(term, n, length, rows, slots, entries, work(:, 1), work(:, 2:4), work(:, 5:4 + rows), &
                   work(:, 5 + rows:4 + 2*rows), work(:, 5 + 2*rows:4 + 3*rows), work(:, 5 + 3*rows:), total)
  end subroutine add_matrix

  pure subroutine add_trace(term, n, length, rows, slots, entries, mass2, f, matrix, vectors, quotients, slopes, total)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows, rows, 2)
    real(dp), intent(in) :: entries(length, 0:*)
    real(dp), intent(out) :: mass2(rows), f(0:2, rows), slopes(rows, rows, n)
    real(dp), intent(out), dimension(rows, rows) :: matrix, vectors, quotients
    real(dp), intent(inout) :: total(length)
    real(dp) :: factor
    integer :: a, b, i, j

    do concurrent(a=1:rows, b=1:rows)
      matrix(a, b) = entries(1, slots(a, b, 1)) + entries(1, slots(a, b, 2))
    end do
    call diagonalise(rows, matrix, mass2, vectors)
    do a = 1, rows
      f(:, a) = one_mass(term, mass2(a))
    end do
    total(1) = total(1) + sum(f(0, :))
    if (length == 1) return
    do b = 1, rows
      do a = 1, b
        factor = merge(1, 2, a == b)*sum(vectors(a, :)*f(1, :)*vectors(b, :))
        total(2:) = total(2:) + factor*(entries(2:, slots(a, b, 1)) + entries(2:, slots(a, b, 2)))
      end do
    end do
    if (length == 1 + n) return
    call divide_differences(term, rows, mass2, f, quotients)
    do i = 1, n
      do concurrent(a=1:rows, b=1:rows)
        slopes(a, b, i) = entries(1 + i, slots(a, b, 1)) + entries(1 + i, slots(a, b, 2))
      end do
      do concurrent(a=1:rows, b=1:rows)
        matrix(a, b) = sum(slopes(:, a, i)*vectors(:, b))
      end do
      do concurrent(a=1:rows, b=1:rows)
        slopes(a, b, i) = sum(vectors(:, a)*matrix(:, b))
      end do
      do j = 1, i
        factor = sum(quotients*slopes(:, :, i)*slopes(:, :, j))
        total(1 + n*j + i) = total(1 + n*j + i) + factor
        if (j < i) total(1 + n*i + j) = total(1 + n*i + j) + factor
      end do
    end do
  end subroutine add_trace

  !> Adds a term's derivative by ln mu^2 at fixed masses, -w tr M^4/64 pi^2 for bosons, and its gradient.
  pure subroutine add_scale_slope(term, n, length, rows, slots, entries, slope)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: n, length, rows, slots(rows*rows, 2)
    real(dp), intent(in) :: entries(length, 0:*)
    real(dp), intent(inout) :: slope(1 + n)
    real(dp) :: factor, mass2
    integer :: k

    if (term%part /= nonzero_modes .and. term%part /= fermion_modes) return
    factor = merge(1, -1, term%part == fermion_modes)*term%weight/(64*pi**2)
    do k = 1, rows*rows
      mass2 = entries(1, slots(k, 1)) + entries(1, slots(k, 2))
      slope(1) = slope(1) + factor*mass2**2
      slope(2:) = slope(2:) + 2*factor*mass2*(entries(2:1 + n, slots(k, 1)) + entries(2:1 + n, slots(k, 2)))
    end do
  end subroutine add_scale_slope

  !> (f'(m_k) - f'(m_l))/(m_k - m_l), or its limit.
  pure subroutine divide_differences(term, rows, mass2, f, quotients)
    type(loop_term), intent(in) :: term
    integer, intent(in) :: rows
    real(dp), intent(in) :: mass2(rows)
    real(dp), intent(inout) :: f(0:2, rows)
    real(dp), intent(out) :: quotients(rows, rows)
    real(dp) :: at_rounding(0:2), rounding, smooth_within
    integer :: k, l

    smooth_within = term%temperature**2 + term%infrared
    if (term%part == smooth_zero_mode) smooth_within = term%constant*term%temperature**2
    if (term%part == zero_mode) then
      ! A photon's eigenvalue is zero but for rounding, and so is its slope: f'' must not blow that up.
      rounding = epsilon(1.0_dp)*maxval(abs(mass2))
      at_rounding = one_mass(term, rounding)
      where (abs(mass2) < rounding) f(2, :) = at_rounding(2)
      smooth_within = 0
    end if
    do concurrent(k=1:rows, l=1:rows)
      if (abs(mass2(k) - mass2(l)) > met*max(abs(mass2(k)), abs(mass2(l)), smooth_within)) then
        quotients(k, l) = (f(1, k) - f(1, l))/(mass2(k) - mass2(l))
      else
        quotients(k, l) = (f(2, k) + f(2, l))/2
      end if
    end do
  end subroutine divide_differences

  !> w f and its two derivatives by the squared mass.
  pure function one_mass(term, mass2) result(f)
    type(loop_term), intent(in) :: term
    real(dp), intent(in) :: mass2
    real(dp) :: f(0:2), t2, y

    t2 = term%temperature**2
    if (term%part == plain) then
      f = [mass2, 1.0_dp, 0.0_dp]
    else if (term%part == zero_mode) then
      f = -term%temperature/(12*pi)*three_halves(mass2)
    else if (term%part == smooth_zero_mode) then
      f = -term%temperature/(12*pi)*smooth_three_halves(mass2, term%constant*t2)
    else if (abs(mass2) < cold*t2) then
      ! The logarithms of the mass cancel between the Coleman-Weinberg term and the thermal one.
      y = mass2/t2
      f = (term%thermal_log - term%constant)/32*[y**2, 2*y, 2.0_dp]
      if (term%part == fermion_modes) then
        f = fermion_analytic_part(y) - f
      else
        f = boson_analytic_part(y) + f
      end if
      f = f*[t2**2, t2, 1.0_dp]/(2*pi**2)
    else if (term%part == fermion_modes) then
      f = -coleman_weinberg(term, mass2)
    else
      f = coleman_weinberg(term, mass2) + term%temperature/(12*pi)*three_halves(mass2)
    end if
    f = term%weight*f
  end function one_mass

  !> Re (y + i width)^(3/2) and its two derivatives.
  pure function smooth_three_halves(y, width) result(f)
    real(dp), intent(in) :: y, width
    real(dp) :: f(0:2), modulus, larger, re, im

    f = 0
    if (width <= 0) return
    modulus = hypot(y, width)
    larger = sqrt((modulus + abs(y))/2)
    re = merge(larger, width/(2*larger), y > 0)
    im = merge(width/(2*larger), larger, y > 0)
    f = [y*re - width*im, 1.5_dp*re, 0.75_dp*re/modulus]
  end function smooth_three_halves

  pure function coleman_weinberg(term, mass2) result(f)
    type(loop_term), intent(in) :: term
    real(dp), intent(in) :: mass2
    real(dp) :: f(0:2), x

    x = mass2/term%scale2
    f = square_log(x)
    if (abs(mass2) < massless*term%infrared) f(2) = 2*log(term%infrared/term%scale2) + 3
    f = (f - term%constant*[x**2, 2*x, 2.0_dp])*[term%scale2**2, term%scale2, 1.0_dp]/(64*pi**2)
  end function coleman_weinberg

  !> By Jacobi's rotations, which keep small eigenvalues and small angles accurate beside large ones.
  pure subroutine diagonalise(rows, matrix, eigenvalues, vectors)
    integer, intent(in) :: rows
    real(dp), intent(inout) :: matrix(rows, rows)
    real(dp), intent(out) :: eigenvalues(rows), vectors(rows, rows)
    real(dp) :: mixing, gap, t, c
    integer :: sweep, a, b, k
    logical :: rotated

    vectors = 0
    do a = 1, rows
      vectors(a, a) = 1
      eigenvalues(a) = matrix(a, a)
    end do
    do sweep = 1, most_sweeps
      rotated = .false.
      do b = 2, rows
        do a = 1, b - 1
          mixing = matrix(a, b)
          gap = (eigenvalues(b) - eigenvalues(a))/2
          if (abs(mixing) <= negligible*max(abs(eigenvalues(a)), abs(eigenvalues(b)))) cycle
          rotated = .true.
          t = gap/mixing
          t = sign(1.0_dp, t)/(abs(t) + sqrt(1 + t**2))
          c = 1/sqrt(1 + t**2)
          eigenvalues(a) = eigenvalues(a) - t*mixing
          eigenvalues(b) = eigenvalues(b) + t*mixing
          matrix(a, b) = 0
          matrix(b, a) = 0
          do k = 1, rows
            call rotate(vectors(k, a), vectors(k, b), c, t*c)
            if (k == a .or. k == b) cycle
            call rotate(matrix(k, a), matrix(k, b), c, t*c)
            matrix(a, k) = matrix(k, a)
            matrix(b, k) = matrix(k, b)
          end do
        end do
      end do
      if (.not. rotated) exit
    end do
  end subroutine diagonalise

  pure subroutine rotate(x, y, cosine, sine)
    real(dp), intent(inout) :: x, y
    real(dp), intent(in) :: cosine, sine
    real(dp) :: turned

    turned = cosine*x - sine*y
    y = sine*x + cosine*y
    x = turned
  end subroutine rotate
end module loop_sums
