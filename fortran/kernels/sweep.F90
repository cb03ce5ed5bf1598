!> The inner loop: one batch of waves, swept outward and back. A template, for which
!> kernel_set.inc defines SWEEP, NCHAN, NPARTS, NUMBER, JOIN, IMAG and RECIPROCAL.
!>
!> The recurrence of wave_batches is carried as ratios, which cannot overflow:
!>
!>     rho(i) = u(i+1) u(i)^-1 - 1 = P(i) + damping sigma(i-1),   sigma = 1 - (1 + rho)^-1.
!>
!> 1 + rho is the pivot of a block tridiagonal matrix, so J is the product of det(1 + rho)
!> over its free value, and the negative pivots count the negative modes. The 1 is never
!> added in, so ln J keeps its relative accuracy where it is small. The Green's function
!> is the exact derivative of this ln J by the potential.
!>
!> Each loop over lanes becomes SIMD instructions. This file has the free channels and the
!> bookkeeping; the step of the coupled ones is in few_channels.inc or many_channels.inc.
#define PAIRS (NCHAN*(NCHAN + 1)/2)
#define SLOTS (PAIRS + NCHAN)
! allow(procedure-not-in-module)
pure subroutine SWEEP(n, last, step, radius, scaled, batch, mode, ratios, outcome, green, free)
  implicit none (type, external)
  integer, intent(in) :: n, last, mode
  real(dp), intent(in) :: step, radius(0:last + 1), scaled(NCHAN, NCHAN, 0:last + 1)
  type(wave_batch), intent(in) :: batch
  !> rho by point: the upper triangle by columns, then the free channels. Outward after
  !> keep_outward, inward after keep_inward.
  real(dp), intent(out) :: ratios(lanes, NPARTS, SLOTS, merge(1, last, mode == determinant_only))
  !> If its status is `interrupted`, nothing else is defined.
  type(batch_result), intent(out) :: outcome
  !> The weighted sums over lanes of d ln J/d scaled, with and without the potential.
  real(dp), intent(out) :: green(NCHAN, NCHAN, merge(last, 0, mode >= there_and_back))
  real(dp), intent(out) :: free(NCHAN, merge(last, 0, mode >= there_and_back))

  !> Points between two looks at the caller's flag: a few hundredths of a second at most.
  integer, parameter :: poll_every = 256
#ifdef MANY_CHANNELS
  !> Points over which the product of all channels' pivots can neither overflow nor lose its digits.
  integer, parameter :: fold_every = 1
  integer, parameter :: w_table = 1, d_table = 2, square_table = 3, cube_table = 4, fourth_table = 5, d2_table = 6
#else
  integer, parameter :: fold_every = 8
#endif
  real(dp) :: sigma(lanes, NPARTS, SLOTS), outer(lanes, NPARTS, NCHAN)
  real(dp) :: spread_factor

  outcome%status = success
  if (n /= NCHAN) return
  spread_factor = sinh(2*step)
  call decay_to_grid(outer)
  call go_outward(sigma, ratios, outcome)
  if (mode >= there_and_back .and. outcome%status == success) call go_inward(sigma, ratios, green, free, outcome%status)

contains

#ifdef MANY_CHANNELS
#include "many_channels.inc"
#else
#include "few_channels.inc"
#endif

  pure integer function pair(a, b)
    integer, intent(in) :: a, b
    pair = max(a, b)*(max(a, b) - 1)/2 + min(a, b)
  end function pair

  pure integer function lone(a)
    integer, intent(in) :: a
    lone = PAIRS + a
  end function lone

  !> The part of a free channel's w that grows as r^2.
  pure function free_mass(k, a, area) result(w)
    integer, value :: k, a
    real(dp), value :: area
    type(NUMBER) :: w

    w = JOIN(area*batch%mass2(k, a), area*batch%imaginary(k))
  end function free_mass

  pure function free_p(k, a, area) result(p)
    integer, value :: k, a
    real(dp), value :: area
    type(NUMBER) :: p, w, dw

    dw = spread_factor*free_mass(k, a, area)
    w = free_mass(k, a, area) + batch%shift(k, a)
    p = w*(batch%c1(k) + w*(batch%c2(k) + w*(batch%c3(k) + w*batch%c4(k)))) + batch%cg(k)*(dw*dw)
  end function free_p

  !> dP/dw of a free channel.
  pure function free_slope(k, a, area) result(slope)
    integer, value :: k, a
    real(dp), value :: area
    type(NUMBER) :: slope, w

    w = free_mass(k, a, area) + batch%shift(k, a)
    slope = batch%c1(k) + w*(2*batch%c2(k) + w*(3*batch%c3(k) + w*(4*batch%c4(k))))
  end function free_slope

  pure subroutine put(slot, k, z)
    real(dp), intent(inout) :: slot(lanes, NPARTS)
    integer, value :: k
    type(NUMBER), value :: z

    slot(k, NPARTS) = IMAG(z)
    slot(k, 1) = real(z, dp)
  end subroutine put

  pure function get(slot, k) result(z)
    real(dp), intent(in) :: slot(lanes, NPARTS)
    integer, intent(in) :: k
    type(NUMBER) :: z

    z = JOIN(slot(k, 1), slot(k, NPARTS))
  end function get

  !> Carries the free decaying solution in from the end of the padding. In place, gfortran would not vectorise it.
  pure subroutine decay_to_grid(value)
    real(dp), intent(out) :: value(lanes, NPARTS, NCHAN)
    type(NUMBER) :: rho, pivot
    real(dp) :: area, shrink, next(lanes, NPARTS, NCHAN)
    integer :: j, k, a

    value = batch%far(:, :NPARTS, :NCHAN)
    shrink = exp(-2*step)
    area = (step*radius(last)*exp((batch%padding + 1)*step))**2
    do j = 1, batch%padding
      area = area*shrink
      do a = 1, NCHAN
        !GCC$ ivdep
        do k = 1, lanes
          rho = free_p(k, a, area) + batch%damping(k)*get(value(:, :, a), k)
          pivot = 1 + rho
          call put(next(:, :, a), k, rho*RECIPROCAL(pivot))
        end do
      end do
      value = next
    end do
  end subroutine decay_to_grid

  pure subroutine go_outward(state, kept, done)
    real(dp), intent(out) :: state(lanes, NPARTS, SLOTS)
    real(dp), intent(out) :: kept(lanes, NPARTS, SLOTS, merge(1, last, mode == determinant_only))
    type(batch_result), intent(inout) :: done
    ! J so far is exp(logarithm) factor (1 + small); tangent is d sigma/dV at V = 0.
    real(dp) :: logarithm(lanes), factor(lanes, NPARTS), small(lanes, NPARTS), negative(lanes), area
    real(dp), dimension(lanes, NPARTS, NCHAN) :: tangent, first, closing, excess
    type(NUMBER) :: rho, inverse, q, z
    integer :: i, k, a, b, slot
#ifdef MANY_CHANNELS
    real(dp) :: tables(lanes, n, n + mod(n, 2), d2_table)

    tables = 0
#endif

    state = 0
    tangent = 0
    do b = 1, NCHAN
      do a = 1, b
        state(:, 1, pair(a, b)) = batch%inner(:, a, b)
      end do
      state(:, :, lone(b)) = batch%inner_free(:, :NPARTS, b)
      state(:, :, pair(b, b)) = state(:, :, pair(b, b)) + state(:, :, lone(b))
      tangent(:, 1, b) = batch%inner(:, b, b)
    end do
    first = 0
    closing = 0
    logarithm = sum(batch%core(:, :NCHAN), dim=2)
    factor = 0
    factor(:, 1) = 1
    small = 0
    negative = 0

    do i = 1, last
      area = (step*radius(i))**2
      slot = min(i, size(kept, 4))
      if (i == last) then
        ! The last pivot joins the regular solution to the decaying one.
        do a = 1, NCHAN
          do k = 1, lanes
            call put(closing(:, :, a), k, batch%damping(k)*(get(outer(:, :, a), k) - 1))
          end do
        end do
      end if
#ifdef MANY_CHANNELS
      call step_outward(i, area, closing, state(:, :, :PAIRS), kept(:, :, :PAIRS, slot), excess, tables)
#else
      call step_outward(i, area, closing, state(:, :, :PAIRS), kept(:, :, :PAIRS, slot), excess)
#endif
      do b = 1, NCHAN
        !GCC$ ivdep
        do k = 1, lanes
          rho = free_p(k, b, area) + batch%damping(k)*get(state(:, :, lone(b)), k)
          call put(kept(:, :, lone(b), slot), k, rho)
          rho = rho + get(closing(:, :, b), k)
          inverse = 1 + rho
          inverse = RECIPROCAL(inverse)
          call put(state(:, :, lone(b)), k, rho*inverse)

          z = get(small, k)
          q = (get(excess(:, :, b), k) - rho)*inverse
          call put(small, k, z + (q + z*q))
          if (NPARTS == 1) negative(k) = negative(k) + (0.5_dp - sign(0.5_dp, 1 + excess(k, 1, b)))

          q = free_slope(k, b, area)*scaled(b, b, i) &
              + free_mass(k, b, area)*(spread_factor*batch%cg(k)*(scaled(b, b, i + 1) - scaled(b, b, i - 1)))
          q = (batch%mixing(k, b, b)*q + batch%damping(k)*get(tangent(:, :, b), k))*inverse
          call put(first(:, :, b), k, get(first(:, :, b), k) + q)
          call put(tangent(:, :, b), k, q*inverse)
        end do
      end do
      if (mod(i, fold_every) == 0 .or. i == last) call fold(small, factor)
      if (mod(i, 4*fold_every) == 0) call rescale(factor, logarithm)
      if (mod(i, poll_every) == 0) then
        call poll(batch%halt, done%status)
        if (done%status /= success) return
      end if
    end do

    done%negative = negative
    call take_logarithm(logarithm, factor, small, done%ln_modulus, done%phase)
    done%first_order = 0
    done%first_order(:, :NPARTS) = sum(first, dim=3)
    done%first_order(:, 1) = done%first_order(:, 1) + sum(batch%core(:, :NCHAN), dim=2)
  end subroutine go_outward

  !> Lanes whose `small` has passed 1/4 hand it to `factor`.
  pure subroutine fold(small, factor)
    real(dp), intent(inout) :: small(lanes, NPARTS), factor(lanes, NPARTS)
    type(NUMBER) :: z
    integer :: k

    do k = 1, lanes
      z = get(small, k)
      z = (0.5_dp + sign(0.5_dp, abs(real(z, dp)) + abs(IMAG(z)) - 0.25_dp))*z
      call put(factor, k, get(factor, k)*(1 + z))
      call put(small, k, get(small, k) - z)
    end do
  end subroutine fold

  !> Lanes whose `factor` is far from 1 hand its size to `logarithm`.
  pure subroutine rescale(factor, logarithm)
    real(dp), intent(inout) :: factor(lanes, NPARTS), logarithm(lanes)
    real(dp), parameter :: far = 1.0e30_dp
    real(dp) :: magnitude
    integer :: k

    !GCC$ novector
    do k = 1, lanes
      magnitude = sum(abs(factor(k, :)))
      if (magnitude > far .or. (magnitude < 1/far .and. magnitude > 0)) then
        logarithm(k) = logarithm(k) + log(magnitude)
        factor(k, :) = factor(k, :)/magnitude
      end if
    end do
  end subroutine rescale

  pure subroutine take_logarithm(logarithm, factor, small, ln_modulus, phase)
    real(dp), intent(in) :: logarithm(lanes), factor(lanes, NPARTS), small(lanes, NPARTS)
    real(dp), intent(out) :: ln_modulus(lanes), phase(lanes)
    type(NUMBER) :: z, q
    real(dp) :: t
    integer :: k

    ln_modulus = -huge(1.0_dp)
    phase = 0
    !GCC$ novector
    do k = 1, lanes
      z = get(small, k)
      q = get(factor, k)
      if (abs(q) <= 0) cycle
      ! ln|1 + z| = atanh(t/(2 + t)) with t = |1 + z|^2 - 1, without cancellation.
      t = real(z, dp)*(2 + real(z, dp)) + IMAG(z)**2
      ln_modulus(k) = logarithm(k) + log(abs(q)) + atanh(t/(2 + t))
      q = q*(1 + z)
      phase(k) = atan2(IMAG(q), real(q, dp))
    end do
  end subroutine take_logarithm

  pure subroutine go_inward(state, kept, coupled_sum, free_sum, status)
    real(dp), intent(out) :: state(lanes, NPARTS, SLOTS)
    real(dp), intent(inout) :: kept(lanes, NPARTS, SLOTS, last)
    real(dp), intent(out) :: coupled_sum(NCHAN, NCHAN, last), free_sum(NCHAN, last)
    integer, intent(inout) :: status
    ! P(i) adds own(i) to the derivative at i, and through its gradient term +-flow(i) to those at i+-1.
    real(dp), dimension(lanes, SLOTS) :: own, flow, pending, earlier_flow
    real(dp) :: area
    type(NUMBER) :: rho, z, weight
    integer :: i, k, a, j
#ifdef MANY_CHANNELS
    real(dp) :: tables(lanes, n, n + mod(n, 2), d2_table)

    tables = 0
#endif

    state = 0
    do a = 1, NCHAN
      state(:, :, pair(a, a)) = outer(:, :, a)
      state(:, :, lone(a)) = outer(:, :, a)
    end do
    pending = 0
    earlier_flow = 0

    do i = last, 1, -1
      area = (step*radius(i))**2
#ifdef MANY_CHANNELS
      call step_inward(i, area, state(:, :, :PAIRS), kept(:, :, :PAIRS, i), own(:, :PAIRS), flow(:, :PAIRS), tables)
#else
      call step_inward(i, area, state(:, :, :PAIRS), kept(:, :, :PAIRS, i), own(:, :PAIRS), flow(:, :PAIRS))
#endif
      do a = 1, NCHAN
        j = lone(a)
        !GCC$ ivdep
        do k = 1, lanes
          z = batch%damping(k)*get(state(:, :, j), k)
          rho = free_p(k, a, area) + z
          z = get(kept(:, :, j, i), k) + z + (1 - batch%damping(k))
          weight = JOIN(batch%weight(k, 1), batch%weight(k, 2))*RECIPROCAL(z)
          z = 1 + rho
          call put(state(:, :, j), k, rho*RECIPROCAL(z))
          flow(k, j) = spread_factor*batch%cg(k)*real(free_mass(k, a, area)*weight, dp)
          own(k, j) = real(free_slope(k, a, area)*weight, dp)
        end do
      end do
      if (i < last) call add_lanes(pending, flow, coupled_sum(:, :, i + 1), free_sum(:, i + 1))
      do j = 1, SLOTS
        pending(:, j) = own(:, j) - earlier_flow(:, j)
        earlier_flow(:, j) = flow(:, j)
      end do
      if (mod(i, poll_every) == 0) then
        call poll(batch%halt, status)
        if (status /= success) return
      end if
    end do
    flow = earlier_flow*exp(-2*step)
    call add_lanes(pending, flow, coupled_sum(:, :, 1), free_sum(:, 1))
  end subroutine go_inward

  !> The sums over lanes of mixing (pending + flow).
  pure subroutine add_lanes(pending, flow, coupled, uncoupled)
    real(dp), intent(in) :: pending(lanes, SLOTS), flow(lanes, SLOTS)
    real(dp), intent(out) :: coupled(NCHAN, NCHAN), uncoupled(NCHAN)
    integer :: a, b

    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        coupled(a, b) = lane_sum(batch%mixing(:, a, b), pending(:, pair(a, b)), flow(:, pair(a, b)))
        coupled(b, a) = coupled(a, b)
      end do
      uncoupled(b) = lane_sum(batch%mixing(:, b, b), pending(:, lone(b)), flow(:, lone(b)))
    end do
  end subroutine add_lanes

  pure function lane_sum(factor, x, y) result(total)
    real(dp), intent(in) :: factor(lanes), x(lanes), y(lanes)
    real(dp) :: total, terms(lanes)

    terms = factor*(x + y)
    total = sum(terms(:lanes/2) + terms(lanes/2 + 1:))
  end function lane_sum
end subroutine SWEEP
#undef SWEEP
#undef NCHAN
