!> Determinants and Green's functions of a list of waves: in batches, across threads.
!>
!> By the theorem of Gel'fand and Yaglom (J. Math. Phys. 1 (1960) 48), det(M + nu^2)/det(M0 + nu^2) is the limit, far
!> out, of the determinant of the regular solutions over that of the free ones. The Green's function at equal radii
!> is the derivative of its logarithm by the potential.
module partial_waves
  use constants, only: dp, lanes
  use floating_point, only: is_finite
  use status_codes, only: success, invalid_input, in_continuum, not_finite, out_of_memory
  use interrupts, only: poll
  use processors, only: vector_level
  use radial_operators, only: radial_operator, wave, fastest_kernel, portable_kernel, unvectorised_kernel
  use wave_batches, only: wave_batch, batch_result, fill_batch, determinant_only, there_and_back
  use kernel_many_portable, only: sweep_many_portable => sweep_batch
  use kernel_avx512, only: sweep_avx512 => sweep_batch
  use kernel_many_avx512, only: sweep_many_avx512 => sweep_batch
  use kernel_many_avx2, only: sweep_many_avx2 => sweep_batch
  use kernel_portable, only: sweep_portable => sweep_batch
  use kernel_avx2, only: sweep_avx2 => sweep_batch
  use kernel_unvectorised, only: sweep_unvectorised => sweep_batch
  implicit none (type, external)
  private
  public :: solve_waves, run_batch, check_waves

  !> J = det(M + nu^2)/det(M0 + nu^2) of one wave.
  type, public :: wave_determinant
    real(dp) :: ln_modulus, phase
    !> The part of ln J that is linear in V.
    complex(dp) :: first_order
    !> Eigenvalues below -nu^2. Zero unless nu^2 is real.
    integer :: negative
  end type wave_determinant

  !> Sums over waves of Re(weight mixing g(r,r)), as derivatives by the values on the grid:
  !> d ln J = sum over a, b, i of full(a,b,i) dV_ab(r_i), and full = h r^d g.
  type, public :: green_sum
    real(dp), allocatable :: full(:, :, :), free(:, :)
  end type green_sum

  !> The most channels for which the inner loop has copies of its own; at real nu^2, one more.
  integer, parameter :: few_channels = 3
  !> Below this many point-channel-batches, waking other threads costs more than it saves.
  integer, parameter :: threading_threshold = 3000

contains

  !> The Gel'fand-Yaglom determinant of each wave, and if asked the weighted sum of their Green's functions.
  subroutine solve_waves(op, waves, found, status, green)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    type(wave_determinant), intent(out) :: found(:)
    integer, intent(out) :: status
    type(green_sum), intent(out), optional :: green
    type(green_sum), allocatable :: parts(:)
    integer, allocatable :: statuses(:)
    real(dp), allocatable :: area(:)
    integer :: batches, j, mode

    status = check_waves(op, waves)
    if (status /= success) return
    batches = (size(waves) + lanes - 1)/lanes
    allocate (parts(batches), statuses(batches))
    mode = merge(there_and_back, determinant_only, present(green))

    !$omp parallel do schedule(dynamic) default(shared) &
    !$omp if (batches > 1 .and. real(batches, dp)*op%points*op%channels**2 > threading_threshold)
    do j = 1, batches
      call run_batch(op, waves((j - 1)*lanes + 1:min(j*lanes, size(waves))), mode, &
                     found((j - 1)*lanes + 1:min(j*lanes, size(waves))), parts(j), statuses(j))
    end do
    !$omp end parallel do
    status = maxval(statuses)
    if (status /= success .or. .not. present(green)) return

    ! Added in a fixed order, so that the thread count cannot change a digit.
    allocate (green%full(op%channels, op%channels, op%points), green%free(op%channels, op%points), source=0.0_dp)
    area = (op%step*op%radius(1:op%points))**2
    do j = 1, batches
      call add_weighted(op%channels**2, op%points, parts(j)%full, area, green%full)
      call add_weighted(op%channels, op%points, parts(j)%free, area, green%free)
    end do
    if (.not. is_finite(sum(green%full))) status = not_finite
  end subroutine solve_waves

  !> The loop over the points is the inner one, since there are mostly few entries.
  pure subroutine add_weighted(entries, points, part, weight, total)
    integer, intent(in) :: entries, points
    real(dp), intent(in) :: part(entries, points), weight(points)
    real(dp), intent(inout) :: total(entries, points)
    integer :: k

    do k = 1, entries
      total(k, :) = total(k, :) + weight*part(k, :)
    end do
  end subroutine add_weighted

  !> Whether each wave fits the operator, and has solutions that decay.
  pure function check_waves(op, waves) result(status)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    integer :: status, j

    status = invalid_input
    if (size(waves) < 1) return
    do j = 1, size(waves)
      associate (nu2 => waves(j)%nu2, l => waves(j)%l)
        status = invalid_input
        if (size(l) /= op%channels .or. any(shape(waves(j)%mixing) /= op%channels)) return
        if (.not. is_finite(sum(l) + sum(waves(j)%mixing) + abs(nu2))) return
        if (any(l < 0)) return
        status = in_continuum
        if (abs(nu2%im) <= 0) then
          if (any(op%mass2 + nu2%re < 0)) return
          if (op%dimension == 2 .and. any(op%mass2 + nu2%re <= 0 .and. l <= 0)) return
        end if
      end associate
    end do
    status = success
  end function check_waves

  !> One batch, on the kernel that suits the operator and the CPU.
  pure subroutine run_batch(op, waves, mode, found, raw, status, ratios)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    integer, intent(in) :: mode
    type(wave_determinant), intent(out) :: found(:)
    type(green_sum), intent(out) :: raw
    integer, intent(out) :: status
    real(dp), allocatable, intent(out), optional :: ratios(:, :, :, :)
    real(dp), allocatable :: work(:, :, :, :)
    type(wave_batch) :: batch
    type(batch_result) :: outcome
    integer :: n, k, returned, level

    status = success
    call poll(op%halt, status)
    if (status /= success) return
    n = op%channels
    call fill_batch(op, waves, batch)
    returned = merge(op%points + 1, 0, mode >= there_and_back)
    allocate (work(lanes, merge(2, 1, any(abs(batch%imaginary) > 0)), n*(n + 3)/2, &
                   merge(1, op%points + 1, mode == determinant_only)), stat=status)
    if (status == 0) allocate (raw%full(n, n, returned), stat=status)
    if (status == 0) allocate (raw%free(n, returned), stat=status)
    if (status /= 0) then
      status = out_of_memory
      return
    end if

    level = min(vector_level(), merge(0, merge(2, 1, op%kernel == fastest_kernel), op%kernel == portable_kernel))
    if (n > few_channels + merge(1, 0, size(work, 2) == 1)) then
      if (level == 0) call sweep_many_portable(op, batch, mode, work, outcome, raw%full, raw%free)
      if (level == 1) call sweep_many_avx2(op, batch, mode, work, outcome, raw%full, raw%free)
      if (level == 2) call sweep_many_avx512(op, batch, mode, work, outcome, raw%full, raw%free)
    else if (level == 1 .and. op%kernel == unvectorised_kernel .and. n == few_channels .and. size(work, 2) == 2) then
      call sweep_unvectorised(op, batch, mode, work, outcome, raw%full, raw%free)
    else
      if (level == 0) call sweep_portable(op, batch, mode, work, outcome, raw%full, raw%free)
      if (level == 1) call sweep_avx2(op, batch, mode, work, outcome, raw%full, raw%free)
      if (level == 2) call sweep_avx512(op, batch, mode, work, outcome, raw%full, raw%free)
    end if

    status = outcome%status
    if (status /= success) return
    do k = 1, size(waves)
      if (.not. is_finite(outcome%ln_modulus(k))) status = not_finite
      found(k)%ln_modulus = outcome%ln_modulus(k)
      found(k)%phase = outcome%phase(k)
      found(k)%first_order = cmplx(outcome%first_order(k, 1), outcome%first_order(k, 2), dp)
      found(k)%negative = nint(outcome%negative(k))
    end do
    if (present(ratios)) call move_alloc(work, ratios)
  end subroutine run_batch
end module partial_waves
