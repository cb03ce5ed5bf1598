!> NaN and infinity by their bits. The intrinsic module for them makes each procedure save and restore the processor's state.
module floating_point
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp
  implicit none (type, external)
  private
  public :: is_finite, not_a_number

contains

  elemental logical function is_finite(x)
    real(dp), intent(in) :: x
    integer, parameter :: fraction_bits = 52, exponent_bits = 11

    is_finite = ibits(transfer(x, 0_int64), fraction_bits, exponent_bits) < 2**exponent_bits - 1
  end function is_finite

  pure real(dp) function not_a_number()
    not_a_number = transfer(-1_int64, not_a_number)
  end function not_a_number
end module floating_point
