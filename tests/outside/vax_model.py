"""VAX floating point in exact fractions, from the Alpha Architecture Handbook's definitions."""

import math
import operator
from fractions import Fraction

# Exponent bits in a register, significant bits, and the largest exponent of 0.1fff * 2^e.
FORMATS = {"f": (11, 24, 127), "g": (11, 53, 1023), "d": (8, 56, 127)}
ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul,
              "div": operator.truediv}
COMPARISONS = {"eq": operator.eq, "lt": operator.lt, "le": operator.le}


class Trap(Exception):
    pass


def value_of(bits, letter, completes):
    if letter == "q":
        return Fraction(bits - (bits >> 63 << 64))
    width = 63 - FORMATS[letter][0]
    sign, exponent, fraction = bits >> 63, (bits & ~(1 << 63)) >> width, bits % (1 << width)
    if exponent == 0:
        if sign or (fraction and not completes):
            raise Trap
        return Fraction(0)
    magnitude = Fraction((1 << width) + fraction, 2 << width)
    return (-1) ** sign * magnitude * Fraction(2) ** (exponent - (1 << (62 - width)))


def whole(magnitude, chops):
    return math.floor(magnitude + (0 if chops else Fraction(1, 2)))


def bits_of(value, letter, chops, traps_small):
    sign, magnitude = int(value < 0), abs(value)
    if letter == "q":
        number = (-1) ** sign * whole(magnitude, chops)
        if traps_small and not -1 << 63 <= number < 1 << 63:
            raise Trap
        return number % (1 << 64)
    if value == 0:
        return 0
    exponent_bits, precision, largest = FORMATS[letter]
    exponent = magnitude.numerator.bit_length() - magnitude.denominator.bit_length()
    exponent += magnitude >= Fraction(2) ** exponent
    digits = whole(magnitude * Fraction(2) ** (precision - exponent), chops)
    if digits >> precision:
        digits, exponent = digits >> 1, exponent + 1
    if exponent > largest or (exponent < -largest and traps_small):
        raise Trap
    if exponent < -largest:
        return 0
    width = 63 - exponent_bits
    return (sign << 63 | (exponent + (1 << (exponent_bits - 1))) << width
            | (digits << (width + 1 - precision)) % (1 << width))


def result_of(mnemonic, word, a, b):
    """The result register, or None if the instruction traps."""
    chops, traps_small, completes = not word >> 12 & 1, word >> 13 & 1, word >> 15 & 1
    source = mnemonic[4] if mnemonic.startswith("sqrt") else mnemonic[3]
    try:
        y = value_of(b, source, completes)
        if mnemonic.startswith("cvt"):
            return bits_of(y, mnemonic[4], chops, traps_small)
        if mnemonic.startswith("sqrt"):
            if y < 0:
                raise Trap
            root = Fraction(math.isqrt(math.floor(y * 4 ** 1200)), 2 ** 1200)
            return bits_of(root, source, chops, traps_small)
        x = value_of(a, source, completes)
        if mnemonic.startswith("cmp"):
            return COMPARISONS[mnemonic[4:]](x, y) << 62
        return bits_of(ARITHMETIC[mnemonic[:3]](x, y), source, chops, traps_small)
    except (Trap, ZeroDivisionError):
        return None
