!> The nu-fit: takes a zero or near-zero mode out of a determinant and a Green's function.
!>
!> J(nu) and J(nu) g(r,r,nu) have no poles, so a polynomial through one batch of values
!> of nu gives what is wanted of both. For the Green's function that is a weighted sum of
!> the samples, which a second sweep forms.
module nu_fit
  use constants, only: dp, lanes
  use status_codes, only: success, degenerate_mode, not_finite
  use polynomials, only: chebyshev_points, lagrange_basis, nodal_polynomial, horner, divided
  use radial_operators, only: radial_operator, wave
  use partial_waves, only: wave_determinant, green_sum, solve_waves
  use spectrum, only: bound_state, find_eigenvalue, sample_waves, relative_values, polish_root
  implicit none (type, external)
  private
  public :: remove_pole, remove_threshold_mode

contains

  !> ln|J(0)/omega^2| for the lowest eigenvalue omega^2, which may be zero, and g less that pole.
  subroutine remove_pole(op, this, ln_modulus, eigenvalue, status, green)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    real(dp), intent(out) :: ln_modulus, eigenvalue
    integer, intent(out) :: status
    !> d ln_modulus/dV on the grid.
    real(dp), allocatable, intent(out), optional :: green(:, :, :)
    type(bound_state) :: state
    type(wave) :: waves(lanes + 1)
    type(wave_determinant) :: found(lanes + 1)
    real(dp) :: x(lanes), basis(0:lanes - 1, lanes), values(lanes), c(0:lanes - 1), reduced(0:lanes - 2)
    real(dp) :: pole, origin, at_pole, at_origin
    integer :: k, used

    ln_modulus = 0
    call find_eigenvalue(op, this, 1, state, status)
    eigenvalue = state%eigenvalue
    if (status == success .and. state%reach <= 0) status = degenerate_mode
    if (status /= success) return

    ! x = (nu^2 + omega^2)/reach, so that the pole lies near x = 0 and nu = 0 at `origin`.
    x = chebyshev_points(lanes)
    basis = lagrange_basis(x)
    origin = state%eigenvalue/state%reach
    used = merge(lanes, lanes + 1, abs(origin) <= 1)
    waves = sample_waves(this, [state%reach*x - state%eigenvalue, 0.0_dp])
    call solve_waves(op, waves(:used), found(:used), status)
    if (status /= success) return
    values = relative_values(found(:lanes))
    c = matmul(basis, values)
    pole = polish_root(c)
    eigenvalue = state%eigenvalue - state%reach*pole
    reduced = divided(c, pole)
    at_pole = horner(reduced, pole)

    if (used == lanes) then
      at_origin = horner(reduced, origin)
      ln_modulus = maxval(found(:lanes)%ln_modulus) + log(abs(at_origin)/state%reach)
      do k = 1, lanes
        waves(k)%weight = values(k)/at_origin*(horner(divided(basis(:, k), pole), origin) &
                          - horner(basis(:, k), pole)*horner(divided(reduced, pole), origin)/at_pole)
      end do
    else
      ln_modulus = found(used)%ln_modulus - log(abs(eigenvalue))
      do k = 1, lanes
        waves(k)%weight = -values(k)*horner(basis(:, k), pole)/(at_pole*(origin - pole))
      end do
      waves(used)%weight = 1
    end if
    if (present(green)) call weighted_green(op, waves(:used), green, status)
  end subroutine remove_pole

  !> ln|A| for A = dJ/dnu^2 at nu = 0, and the nu^2 coefficient of J g over A, in d = 3.
  !>
  !> On the threshold of a massless channel J is a series in nu, not nu^2. That channel
  !> must have l >= 1, so that the linear term is absent.
  subroutine remove_threshold_mode(op, this, ln_modulus, status, green)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    real(dp), intent(out) :: ln_modulus
    integer, intent(out) :: status
    real(dp), allocatable, intent(out), optional :: green(:, :, :)
    type(wave) :: waves(lanes)
    type(wave_determinant) :: found(lanes)
    real(dp) :: t(lanes), basis(0:lanes - 1, lanes), nodal(0:lanes), terms(lanes), reach, moments(0:1)
    integer :: i

    ! The largest nu is small against the inverse of the potential's mean radius.
    ln_modulus = 0
    moments = tiny(reach)
    do i = 1, op%points
      moments = moments + sum(abs(op%scaled(:, :, i)))*[op%radius(i), op%radius(i)**2]
    end do
    reach = 0.12_dp*moments(0)/moments(1)
    t = (1 + chebyshev_points(lanes))/2
    waves = sample_waves(this, (reach*t)**2)
    call solve_waves(op, waves, found, status)
    if (status /= success) return
    basis = lagrange_basis(t)
    nodal = nodal_polynomial(t)
    terms = (basis(2, :) - basis(1, :)*nodal(2)/nodal(1))*relative_values(found)
    if (abs(sum(terms)) <= 0) then
      status = not_finite
      return
    end if
    ln_modulus = maxval(found%ln_modulus) + log(abs(sum(terms))/reach**2)
    waves%weight = terms/sum(terms)
    if (present(green)) call weighted_green(op, waves, green, status)
  end subroutine remove_threshold_mode

  subroutine weighted_green(op, waves, green, status)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    real(dp), allocatable, intent(out) :: green(:, :, :)
    integer, intent(out) :: status
    type(wave_determinant) :: found(size(waves))
    type(green_sum) :: total

    call solve_waves(op, waves, found, status, total)
    if (status == success) call move_alloc(total%full, green)
  end subroutine weighted_green
end module nu_fit
