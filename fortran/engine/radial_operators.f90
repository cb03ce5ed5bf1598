!> The operator whose determinant and Green's function the engine computes.
!>
!> In d dimensions, n coupled channels obey
!>
!>     [-f'' - (d-1)/r f' + l_a (l_a+d-2)/r^2 + m_a^2 + nu^2] f_a + V_ab f_b = 0.
!>
!> With x = ln r, u = r^(d/2-1) f and the order lambda_a = l_a + d/2 - 1, this is
!>
!>     d^2u/dx^2 = [lambda_a^2 + r^2 (m_a^2 + nu^2 + V)] u,
!>
!> which is solved on points r_i = r_1 exp((i-1) h). V vanishes beyond the last one.
module radial_operators
  use, intrinsic :: iso_c_binding, only: c_ptr, c_null_ptr
  use constants, only: dp, max_channels
  use floating_point, only: is_finite
  use status_codes, only: success, invalid_input
  implicit none (type, external)
  private
  public :: new_operator, coarsened, sub_operator, plain_wave, weakened, lowest_potential

  !> Builds of the inner loop. `fastest_kernel` picks by what the CPU has.
  integer, parameter, public :: fastest_kernel = 0, portable_kernel = 1, unvectorised_kernel = 2, avx2_kernel = 3

  real(dp), parameter, public :: weak = 0.5_dp**100

  type, public :: radial_operator
    integer :: dimension, channels, points
    integer :: kernel = fastest_kernel
    !> The caller's flag, for the module interrupts.
    type(c_ptr) :: halt = c_null_ptr
    real(dp) :: step
    real(dp), allocatable :: mass2(:)
    !> r_i for i = 0 .. points+2.
    real(dp), allocatable :: radius(:)
    !> (h r_i)^2 V_ab(r_i), over the same range of i.
    real(dp), allocatable :: scaled(:, :, :)
  end type radial_operator

  !> One partial wave of an operator.
  type, public :: wave
    !> l_a of each channel; it need not be an integer.
    real(dp), allocatable :: l(:)
    !> This wave's potential is mixing(a,b) V_ab.
    real(dp), allocatable :: mixing(:, :)
    complex(dp) :: nu2 = 0
    !> A sum of Green's functions takes Re(weight g) from this wave.
    complex(dp) :: weight = 1
  end type wave

contains

  pure subroutine new_operator(dimension, first_radius, step, mass2, potential, op, status, kernel, halt)
    integer, intent(in) :: dimension
    real(dp), intent(in) :: first_radius, step, mass2(:)
    real(dp), contiguous, intent(in) :: potential(:, :, :)
    type(radial_operator), intent(out) :: op
    integer, intent(out) :: status
    integer, intent(in), optional :: kernel
    type(c_ptr), intent(in), optional :: halt
    integer :: i, n, points

    n = size(mass2)
    points = size(potential, 3)
    status = invalid_input
    if (n < 1 .or. n > max_channels .or. points < 4 .or. dimension < 2) return
    if (size(potential, 1) /= n .or. size(potential, 2) /= n) return
    if (.not. all(is_finite([first_radius, step, sum(mass2), sum(potential)]))) return
    if (first_radius <= 0 .or. step <= 0 .or. any(mass2 < 0)) return
    status = success

    if (present(kernel)) op%kernel = kernel
    if (present(halt)) op%halt = halt
    op%dimension = dimension
    op%channels = n
    op%points = points
    op%step = step
    op%mass2 = mass2
    allocate (op%radius(0:points + 2), op%scaled(n, n, 0:points + 2))
    do i = 0, points + 2
      op%radius(i) = first_radius*exp((i - 1)*step)
    end do
    do i = 0, points
      op%scaled(:, :, i) = (step*op%radius(i))**2*potential(:, :, max(i, 1))
    end do
    op%scaled(:, :, points + 1:) = 0
  end subroutine new_operator

  !> The same operator on every second point.
  pure function coarsened(op) result(coarse)
    type(radial_operator), intent(in) :: op
    type(radial_operator) :: coarse
    integer :: points

    points = (op%points + 1)/2
    coarse%dimension = op%dimension
    coarse%channels = op%channels
    coarse%kernel = op%kernel
    coarse%halt = op%halt
    coarse%points = points
    coarse%step = 2*op%step
    coarse%mass2 = op%mass2
    allocate (coarse%radius(0:points + 2), coarse%scaled(op%channels, op%channels, 0:points + 2))
    coarse%radius(1:points) = op%radius(1:op%points:2)
    coarse%radius(0) = op%radius(1)*exp(-coarse%step)
    coarse%radius(points + 1:) = coarse%radius(points)*exp([1, 2]*coarse%step)
    coarse%scaled(:, :, 1:points) = 4*op%scaled(:, :, 1:op%points:2)
    coarse%scaled(:, :, 0) = coarse%scaled(:, :, 1)*exp(-2*coarse%step)
    coarse%scaled(:, :, points + 1:) = 0
  end function coarsened

  !> The operator of some of the channels.
  pure function sub_operator(op, keep) result(part)
    type(radial_operator), intent(in) :: op
    integer, intent(in) :: keep(:)
    type(radial_operator) :: part

    part%dimension = op%dimension
    part%channels = size(keep)
    part%kernel = op%kernel
    part%halt = op%halt
    part%points = op%points
    part%step = op%step
    part%mass2 = op%mass2(keep)
    allocate (part%radius, source=op%radius)
    allocate (part%scaled(size(keep), size(keep), 0:op%points + 2))
    part%scaled(:, :, :) = op%scaled(keep, keep, :)
  end function sub_operator

  !> The wave at nu = 0 that feels the whole potential.
  pure function plain_wave(l) result(this)
    real(dp), intent(in) :: l(:)
    type(wave) :: this

    allocate (this%l, source=l)
    allocate (this%mixing(size(l), size(l)), source=1.0_dp)
  end function plain_wave

  !> The wave with its potential all but switched off, and its weight raised to make up. Its
  !> free Green's function is as before and its first order `weak` times smaller, but it has no pole.
  elemental function weakened(this) result(faint)
    type(wave), intent(in) :: this
    type(wave) :: faint

    faint = wave(this%l, weak*this%mixing, this%nu2, this%weight/weak)
  end function weakened

  !> A lower bound on the wave's spectrum, from Gershgorin's discs.
  pure function lowest_potential(op, this) result(bound)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    real(dp) :: bound, row, own
    integer :: i, a

    bound = minval(op%mass2)
    do i = 1, op%points
      do a = 1, op%channels
        own = this%mixing(a, a)*op%scaled(a, a, i)
        row = own + abs(own) - sum(abs(this%mixing(:, a)*op%scaled(:, a, i)))
        bound = min(bound, op%mass2(a) + row/(op%step*op%radius(i))**2)
      end do
    end do
  end function lowest_potential
end module radial_operators
