!> Two-loop vacuum integrals in three dimensions, in MS-bar and Landau gauge, times 16 pi^2.
!>
!> The arguments are masses in units of the MS-bar scale. A tachyon's is the principal root of its squared mass,
!> and none may be zero. The integrals are those of Farakos, Kajantie, Rummukainen and Shaposhnikov (hep-ph/9404201),
!> for any masses. Their usual forms divide by the vectors' squared masses. Here that division is done by hand,
!> with the remainder of a logarithm's series, so that no digits are lost as a mass vanishes.
module vacuum_integrals
  use constants, only: dp
  implicit none (type, external)
  private
  public :: sunset, vector_two_scalars, scalar_two_vectors, three_vectors

  !> Under this |z| the remainder is summed as a series: its closed form has lost three digits there.
  real(dp), parameter :: small = 0.05_dp
  !> Terms of that series, which reach rounding at `small`.
  integer, parameter :: terms = 12

contains

  !> S: three scalar lines.
  elemental complex(dp) function sunset(a, b, c)
    complex(dp), intent(in) :: a, b, c

    sunset = 0.5_dp - logarithm(a + b + c)
  end function sunset

  !> D_VSS: scalars of the masses a and b, and a vector of the mass c.
  elemental complex(dp) function vector_two_scalars(a, b, c)
    complex(dp), intent(in) :: a, b, c

    vector_two_scalars = c*(a + b) - a*b + (c**2 - 2*(a**2 + b**2))*sunset(a, b, c) + (a - b)**2*remainder(c/(a + b))
  end function vector_two_scalars

  !> D_VVS: a scalar of the mass m, and vectors of the masses a and b.
  elemental complex(dp) function scalar_two_vectors(m, a, b)
    complex(dp), intent(in) :: m, a, b
    complex(dp) :: total, rest

    total = m + a + b
    rest = (m/(m + a))*(m/(m + b))*(1 + m/total) - (m/total)**2*remainder((a/m)*(b/total))
    rest = rest + ((a/(m + a))**2 - 2*(m/(m + a))**2)*remainder(b/(m + a))
    rest = rest + ((b/(m + b))**2 - 2*(m/(m + b))**2)*remainder(a/(m + b))
    scalar_two_vectors = 1.5_dp*sunset(m, a, b) - 0.5_dp + rest/4
  end function scalar_two_vectors

  !> D_VVV: three vectors. The square of their vertex is a sum of the numerators of the other two integrals.
  elemental complex(dp) function three_vectors(a, b, c)
    complex(dp), intent(in) :: a, b, c

    three_vectors = one_line(a, b, c) + one_line(b, c, a) + one_line(c, a, b)
  end function three_vectors

  elemental complex(dp) function one_line(a, b, c)
    complex(dp), intent(in) :: a, b, c

    one_line = 1.5_dp*vector_two_scalars(b, c, a) + 2*b*c/3 + a**2*(scalar_two_vectors(a, b, c) - 2*sunset(a, b, c) + 2)
  end function one_line

  !> (z - ln(1 + z))/z^2.
  elemental complex(dp) function remainder(z)
    complex(dp), intent(in) :: z
    integer :: k
    real(dp), parameter :: coefficients(terms) = [(1.0_dp/(k + 1), k=1, terms)]

    if (z%re**2 + z%im**2 > small**2) then
      remainder = (1 - logarithm(1 + z)/z)/z
    else
      remainder = 0
      do k = terms, 1, -1
        remainder = coefficients(k) - z*remainder
      end do
    end if
  end function remainder

  !> The principal logarithm. The library's complex one is many times slower, and most arguments are real.
  elemental complex(dp) function logarithm(z)
    complex(dp), intent(in) :: z

    logarithm = log(z%re**2 + z%im**2)/2
    if (abs(z%im) > 0 .or. z%re < 0) logarithm%im = atan2(z%im, z%re)
  end function logarithm
end module vacuum_integrals
