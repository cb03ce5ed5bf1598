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
!> Each loop over lanes holds straight-line code once the compiler has unrolled the loops
!> over channels, and becomes SIMD instructions. It unrolls only loops with fixed bounds,
!> hence the `cycle` in the triangular ones.
! allow(procedure-not-in-module)
pure subroutine SWEEP(n, last, step, radius, scaled, batch, mode, ratios, outcome, green, free)
  implicit none (type, external)
  integer, intent(in) :: n, last, mode
  real(dp), intent(in) :: step, radius(0:last + 1), scaled(NCHAN, NCHAN, 0:last + 1)
  type(wave_batch), intent(in) :: batch
  !> rho by point: the upper triangle by columns, then the free channels. Outward after
  !> keep_outward, inward after keep_inward.
  real(dp), intent(out) :: ratios(lanes, NPARTS, NCHAN*(NCHAN + 3)/2, merge(1, last, mode == determinant_only))
  type(batch_result), intent(out) :: outcome
  !> The weighted sums over lanes of d ln J/d scaled, with and without the potential.
  real(dp), intent(out) :: green(NCHAN, NCHAN, merge(last, 0, mode >= there_and_back))
  real(dp), intent(out) :: free(NCHAN, merge(last, 0, mode >= there_and_back))

  real(dp) :: sigma(lanes, NPARTS, NCHAN*(NCHAN + 3)/2), outer(lanes, NPARTS, NCHAN)
  real(dp) :: spread_factor

  if (n /= NCHAN) return
  spread_factor = sinh(2*step)
  call decay_to_grid(outer)
  call go_outward(sigma, ratios, outcome)
  if (mode >= there_and_back) call go_inward(sigma, ratios, green, free)

contains

  pure integer function pair(a, b)
    integer, intent(in) :: a, b
    pair = max(a, b)*(max(a, b) - 1)/2 + min(a, b)
  end function pair

  pure integer function lone(a)
    integer, intent(in) :: a
    lone = NCHAN*(NCHAN + 1)/2 + a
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
    p = w*(batch%c1(k) + w*(batch%c2(k) + w*batch%c3(k))) + batch%cg(k)*(dw*dw)
  end function free_p

  !> dP/dw of a free channel.
  pure function free_slope(k, a, area) result(slope)
    integer, value :: k, a
    real(dp), value :: area
    type(NUMBER) :: slope, w

    w = free_mass(k, a, area) + batch%shift(k, a)
    slope = batch%c1(k) + w*(2*batch%c2(k) + w*(3*batch%c3(k)))
  end function free_slope

  !> The real parts s of w and d of its central difference, and the upper triangle of P.
  !> The imaginary part of w is y times the unit matrix.
  pure subroutine coupled_terms(k, i, area, s, d, p)
    integer, intent(in) :: k, i
    real(dp), intent(in) :: area
    real(dp), intent(out) :: s(NCHAN, NCHAN), d(NCHAN, NCHAN)
    type(NUMBER), intent(out) :: p(NCHAN*(NCHAN + 1)/2)
    real(dp) :: square(NCHAN, NCHAN), y, dy, cube, d2, re, im
    integer :: a, b, c

    y = IMAG(JOIN(0.0_dp, area*batch%imaginary(k)))
    dy = spread_factor*y
    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        s(a, b) = batch%mixing(k, a, b)*scaled(a, b, i)
        d(a, b) = batch%mixing(k, a, b)*((scaled(a, b, i + 1) - scaled(a, b, i - 1))/2)
        s(b, a) = s(a, b)
        d(b, a) = d(a, b)
      end do
      s(b, b) = s(b, b) + (area*batch%mass2(k, b) + batch%shift(k, b))
      d(b, b) = d(b, b) + spread_factor*(area*batch%mass2(k, b))
    end do
    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        square(a, b) = 0
        do c = 1, NCHAN
          square(a, b) = square(a, b) + s(a, c)*s(c, b)
        end do
        square(b, a) = square(a, b)
      end do
    end do
    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        cube = 0
        d2 = 0
        do c = 1, NCHAN
          cube = cube + square(a, c)*s(c, b)
          d2 = d2 + d(a, c)*d(c, b)
        end do
        re = (batch%c1(k) - 3*batch%c3(k)*y**2)*s(a, b) + batch%c2(k)*square(a, b) &
             + batch%c3(k)*cube + batch%cg(k)*d2
        im = (2*batch%c2(k)*y)*s(a, b) + (3*batch%c3(k)*y)*square(a, b) + (2*batch%cg(k)*dy)*d(a, b)
        if (a == b) then
          re = re - (batch%c2(k)*y**2 + batch%cg(k)*dy**2)
          im = im + y*(batch%c1(k) - batch%c3(k)*y**2)
        end if
        p(pair(a, b)) = JOIN(re, im)
      end do
    end do
  end subroutine coupled_terms

  !> m <- 1 - (1 + m)^-1 by symmetric Gauss-Jordan elimination; the pivots are 1 + excess.
  pure subroutine eliminate(m, excess)
    type(NUMBER), intent(inout) :: m(NCHAN*(NCHAN + 1)/2)
    type(NUMBER), intent(out) :: excess(NCHAN)
    type(NUMBER) :: inverse, column(NCHAN)
    integer :: a, b, c

    do c = 1, NCHAN
      excess(c) = m(pair(c, c))
      inverse = 1 + excess(c)
      inverse = RECIPROCAL(inverse)
      do a = 1, NCHAN
        column(a) = m(pair(a, c))
        m(pair(a, c)) = column(a)*inverse
      end do
      if (NCHAN == 1) exit
      do b = 1, NCHAN
        do a = 1, NCHAN
          if (a > b) cycle
          if (a /= c .and. b /= c) m(pair(a, b)) = m(pair(a, b)) - column(a)*m(pair(b, c))
        end do
      end do
    end do
  end subroutine eliminate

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

  !> Carries the free decaying solution in from the end of the padding.
  pure subroutine decay_to_grid(value)
    real(dp), intent(out) :: value(lanes, NPARTS, NCHAN)
    type(NUMBER) :: rho, pivot
    real(dp) :: area, shrink
    integer :: j, k, a

    value = batch%far(:, :NPARTS, :NCHAN)
    shrink = exp(-2*step)
    area = (step*radius(last)*exp(batch%padding*step))**2
    do j = 1, batch%padding
      do k = 1, lanes
        do a = 1, NCHAN
          rho = free_p(k, a, area) + batch%damping(k)*get(value(:, :, a), k)
          pivot = 1 + rho
          call put(value(:, :, a), k, rho*RECIPROCAL(pivot))
        end do
      end do
      area = area*shrink
    end do
  end subroutine decay_to_grid

  pure subroutine go_outward(state, kept, done)
    real(dp), intent(out) :: state(lanes, NPARTS, NCHAN*(NCHAN + 3)/2)
    real(dp), intent(out) :: kept(lanes, NPARTS, NCHAN*(NCHAN + 3)/2, merge(1, last, mode == determinant_only))
    type(batch_result), intent(out) :: done
    ! J so far is exp(logarithm) factor (1 + small); tangent is d sigma/dV at V = 0.
    real(dp) :: logarithm(lanes), factor(lanes, NPARTS), small(lanes, NPARTS), negative(lanes)
    real(dp) :: tangent(lanes, NPARTS, NCHAN), first(lanes, NPARTS, NCHAN), closing(lanes, NPARTS, NCHAN)
    real(dp) :: s(NCHAN, NCHAN), d(NCHAN, NCHAN), area, magnitude
    real(dp) :: row(lanes, NPARTS, NCHAN*(NCHAN + 3)/2)
    type(NUMBER) :: m(NCHAN*(NCHAN + 1)/2), excess(NCHAN), rho, inverse, q, z
    integer :: i, k, a, b

    state = 0
    tangent = 0
    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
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
      if (i == last) then
        ! The last pivot joins the regular solution to the decaying one.
        do a = 1, NCHAN
          do k = 1, lanes
            call put(closing(:, :, a), k, batch%damping(k)*(get(outer(:, :, a), k) - 1))
          end do
        end do
      end if
      do k = 1, lanes
        call coupled_terms(k, i, area, s, d, m)
        do b = 1, NCHAN
          do a = 1, NCHAN
            if (a > b) cycle
            m(pair(a, b)) = m(pair(a, b)) + batch%damping(k)*get(state(:, :, pair(a, b)), k)
            call put(row(:, :, pair(a, b)), k, m(pair(a, b)))
          end do
          m(pair(b, b)) = m(pair(b, b)) + get(closing(:, :, b), k)
        end do
        call eliminate(m, excess)
        z = get(small, k)
        do b = 1, NCHAN
          do a = 1, NCHAN
            if (a > b) cycle
            call put(state(:, :, pair(a, b)), k, m(pair(a, b)))
          end do
          rho = free_p(k, b, area) + batch%damping(k)*get(state(:, :, lone(b)), k)
          call put(row(:, :, lone(b)), k, rho)
          rho = rho + get(closing(:, :, b), k)
          inverse = 1 + rho
          inverse = RECIPROCAL(inverse)
          call put(state(:, :, lone(b)), k, rho*inverse)

          q = (excess(b) - rho)*inverse
          z = z + (q + z*q)
          if (NPARTS == 1) negative(k) = negative(k) + (0.5_dp - sign(0.5_dp, 1 + real(excess(b), dp)))

          q = free_slope(k, b, area)*scaled(b, b, i) &
              + free_mass(k, b, area)*(spread_factor*batch%cg(k)*(scaled(b, b, i + 1) - scaled(b, b, i - 1)))
          q = (batch%mixing(k, b, b)*q + batch%damping(k)*get(tangent(:, :, b), k))*inverse
          call put(first(:, :, b), k, get(first(:, :, b), k) + q)
          call put(tangent(:, :, b), k, q*inverse)
        end do
        call put(small, k, z)
      end do
      if (mode /= determinant_only) kept(:, :, :, i) = row

      if (mod(i, 8) == 0 .or. i == last) then
        ! Lanes whose `small` has passed 1/4 hand it to `factor`.
        do k = 1, lanes
          z = get(small, k)
          z = (0.5_dp + sign(0.5_dp, abs(real(z, dp)) + abs(IMAG(z)) - 0.25_dp))*z
          call put(factor, k, get(factor, k)*(1 + z))
          call put(small, k, get(small, k) - z)
        end do
      end if
      if (mod(i, 32) == 0) then
        !GCC$ novector
        do k = 1, lanes
          magnitude = sum(abs(factor(k, :)))
          if (magnitude > 1.0e30_dp .or. (magnitude < 1.0e-30_dp .and. magnitude > 0)) then
            logarithm(k) = logarithm(k) + log(magnitude)
            factor(k, :) = factor(k, :)/magnitude
          end if
        end do
      end if
    end do

    done%negative = negative
    do k = 1, lanes
      z = get(small, k)
      q = get(factor, k)
      ! ln|1 + z| = atanh(t/(2 + t)) with t = |1 + z|^2 - 1, without cancellation.
      magnitude = real(z, dp)*(2 + real(z, dp)) + IMAG(z)**2
      done%ln_modulus(k) = -huge(1.0_dp)
      done%phase(k) = 0
      if (abs(q) > 0) then
        done%ln_modulus(k) = logarithm(k) + log(abs(q)) + atanh(magnitude/(2 + magnitude))
        q = q*(1 + z)
        done%phase(k) = atan2(IMAG(q), real(q, dp))
      end if
      do a = 1, NCHAN
        z = get(first(:, :, a), k) + batch%core(k, a)
        done%first_order(k, :, a) = [real(z, dp), IMAG(z)]
      end do
    end do
  end subroutine go_outward

  pure subroutine go_inward(state, kept, coupled_sum, free_sum)
    real(dp), intent(out) :: state(lanes, NPARTS, NCHAN*(NCHAN + 3)/2)
    real(dp), intent(inout) :: kept(lanes, NPARTS, NCHAN*(NCHAN + 3)/2, last)
    real(dp), intent(out) :: coupled_sum(NCHAN, NCHAN, last), free_sum(NCHAN, last)
    ! The gradient term of P(i) adds +-flux(i) to the derivatives at i+-1.
    real(dp), dimension(lanes, NCHAN*(NCHAN + 3)/2) :: pending, flux, finished
    real(dp), dimension(NCHAN, NCHAN) :: s, d, g, x, half, gi
    real(dp) :: row(lanes, NPARTS, NCHAN*(NCHAN + 1)/2), area, y, own, flow
    type(NUMBER) :: p(NCHAN*(NCHAN + 1)/2), m(NCHAN*(NCHAN + 1)/2), excess(NCHAN), rho, z, weight
    integer :: i, k, a, b, c, j

    state = 0
    do a = 1, NCHAN
      state(:, :, pair(a, a)) = outer(:, :, a)
      state(:, :, lone(a)) = outer(:, :, a)
    end do
    pending = 0
    flux = 0

    do i = last, 1, -1
      area = (step*radius(i))**2
      do k = 1, lanes
        weight = JOIN(batch%weight(k, 1), batch%weight(k, 2))
        y = IMAG(JOIN(0.0_dp, area*batch%imaginary(k)))
        call coupled_terms(k, i, area, s, d, p)
        do b = 1, NCHAN
          do a = 1, NCHAN
            if (a > b) cycle
            j = pair(a, b)
            z = batch%damping(k)*get(state(:, :, j), k)
            m(j) = get(kept(:, :, j, i), k) + z
            p(j) = p(j) + z
            call put(row(:, :, j), k, p(j))
          end do
          m(pair(b, b)) = m(pair(b, b)) - batch%damping(k)
        end do
        call eliminate(p, excess)
        call eliminate(m, excess)
        do b = 1, NCHAN
          do a = 1, NCHAN
            if (a > b) cycle
            call put(state(:, :, pair(a, b)), k, p(pair(a, b)))
            z = weight*(merge(1, 0, a == b) - m(pair(a, b)))
            g(a, b) = real(z, dp)
            g(b, a) = g(a, b)
            gi(a, b) = IMAG(z)
            gi(b, a) = gi(a, b)
          end do
        end do

        ! The chain rule through P: its part that is not a multiple of g is s half + transpose.
        do b = 1, NCHAN
          do a = 1, NCHAN
            x(a, b) = 0
            do c = 1, NCHAN
              x(a, b) = x(a, b) + s(a, c)*g(c, b)
            end do
          end do
        end do
        do b = 1, NCHAN
          do a = 1, NCHAN
            half(a, b) = batch%c2(k)*g(a, b) - (3*batch%c3(k)*y)*gi(a, b) &
                         + batch%c3(k)*(x(a, b) + x(b, a)/2)
          end do
        end do
        do b = 1, NCHAN
          do a = 1, NCHAN
            if (a > b) cycle
            own = (batch%c1(k) - 3*batch%c3(k)*y**2)*g(a, b) - (2*batch%c2(k)*y)*gi(a, b)
            flow = -(2*spread_factor*y)*gi(a, b)
            do c = 1, NCHAN
              own = own + s(a, c)*half(c, b) + s(b, c)*half(c, a)
              flow = flow + d(a, c)*g(c, b) + d(b, c)*g(c, a)
            end do
            j = pair(a, b)
            flow = flow*(batch%cg(k)/2)
            finished(k, j) = batch%mixing(k, a, b)*(pending(k, j) + flow)
            pending(k, j) = own - flux(k, j)
            flux(k, j) = flow
          end do
        end do

        do b = 1, NCHAN
          j = lone(b)
          z = batch%damping(k)*get(state(:, :, j), k)
          rho = free_p(k, b, area) + z
          z = get(kept(:, :, j, i), k) + z + (1 - batch%damping(k))
          weight = JOIN(batch%weight(k, 1), batch%weight(k, 2))*RECIPROCAL(z)
          z = 1 + rho
          call put(state(:, :, j), k, rho*RECIPROCAL(z))
          flow = spread_factor*batch%cg(k)*real(free_mass(k, b, area)*weight, dp)
          finished(k, j) = batch%mixing(k, b, b)*(pending(k, j) + flow)
          pending(k, j) = real(free_slope(k, b, area)*weight, dp) - flux(k, j)
          flux(k, j) = flow
        end do
      end do
      if (mode == keep_inward) kept(:, :, :size(row, 3), i) = row
      if (i < last) call add_lanes(finished, coupled_sum(:, :, i + 1), free_sum(:, i + 1))
    end do

    finished = pending + flux*exp(-2*step)
    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        finished(:, pair(a, b)) = batch%mixing(:, a, b)*finished(:, pair(a, b))
      end do
      finished(:, lone(b)) = batch%mixing(:, b, b)*finished(:, lone(b))
    end do
    call add_lanes(finished, coupled_sum(:, :, 1), free_sum(:, 1))
  end subroutine go_inward

  pure subroutine add_lanes(by_lane, coupled, uncoupled)
    real(dp), intent(in) :: by_lane(lanes, NCHAN*(NCHAN + 3)/2)
    real(dp), intent(out) :: coupled(NCHAN, NCHAN), uncoupled(NCHAN)
    integer :: a, b

    do b = 1, NCHAN
      do a = 1, NCHAN
        if (a > b) cycle
        coupled(a, b) = sum(by_lane(:lanes/2, pair(a, b)) + by_lane(lanes/2 + 1:, pair(a, b)))
        coupled(b, a) = coupled(a, b)
      end do
      uncoupled(b) = sum(by_lane(:lanes/2, lone(b)) + by_lane(lanes/2 + 1:, lone(b)))
    end do
  end subroutine add_lanes
end subroutine SWEEP
