package dev.stoa.core.key;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A place between a column's values, whatever their type: a byte string that is compared with their
 * {@link OrderedForm}s. The values whose forms are less lie below it. No form is a prefix of
 * another, so a form with a zero appended lies just after its value, and bounds can be open or
 * closed.
 */
public final class Cut implements Comparable<Cut> {
  public static final Cut LOWEST = new Cut(new byte[0]);

  /** Above every value. NULL, whose form this is, lies in no range. */
  public static final Cut HIGHEST = new Cut(new byte[] {(byte) 0xFF});

  /** Strings that agree for longer than this are not parted. */
  public static final int MAX_KEPT_BYTES = 256;

  private static final BigInteger BEYOND_ALL_NUMBERS = BigInteger.ONE.shiftLeft(Byte.SIZE * 32);

  private final byte[] bytes;

  private Cut(byte[] bytes) {
    this.bytes = bytes;
  }

  /** Returns the cut just below the value with a form. It also reverses {@link #bytes}. */
  public static Cut before(ByteString form) {
    return new Cut(form.toByteArray());
  }

  /** Returns the next greater cut: if this lies just below a value, that lies just above it. */
  public Cut next() {
    return new Cut(Arrays.copyOf(bytes, bytes.length + 1));
  }

  /** Returns this cut, or one a little lower that is short enough to keep. */
  public Cut shortened() {
    return bytes.length <= MAX_KEPT_BYTES ? this : new Cut(Arrays.copyOf(bytes, MAX_KEPT_BYTES));
  }

  public ByteString bytes() {
    return UnsafeByteOperations.unsafeWrap(bytes);
  }

  public boolean isBelow(Cut other) {
    return compareTo(other) < 0;
  }

  /** Returns whether the value with a form lies above this cut. */
  public boolean isBelow(ByteString form) {
    for (int at = 0; at < Math.min(bytes.length, form.size()); at++) {
      if (bytes[at] != form.byteAt(at)) {
        return Byte.compareUnsigned(bytes[at], form.byteAt(at)) < 0;
      }
    }
    return bytes.length <= form.size();
  }

  /** As {@link #isBelow(ByteString)}, for one of some forms. */
  public boolean isBelow(BytesVector forms, int row) {
    return Arrays.compareUnsigned(
            bytes, 0, bytes.length, forms.data(), forms.start(row), forms.end(row))
        <= 0;
  }

  /**
   * For a column of numbers, returns the least stored integer, or rank of a double, above the cut.
   */
  public BigInteger firstNumber() {
    if (!isBounded()) {
      return equals(LOWEST) ? BEYOND_ALL_NUMBERS.negate() : BEYOND_ALL_NUMBERS;
    }
    BigInteger value = WideVector.valueAt(value(DataType.decimal(Limits.DECIMAL_DIGITS, 0)), 0);
    return isAfterValue() ? value.add(BigInteger.ONE) : value;
  }

  public boolean isBounded() {
    return !equals(LOWEST) && !equals(HIGHEST);
  }

  /** Returns the value beside which a bounded cut lies, or as much of a string as it has. */
  public Vector value(DataType type) {
    // Two zeros end a string that was cut short, even within an escape.
    byte[] form = Arrays.copyOf(bytes, bytes.length + 2);
    return OrderedForm.decode(
            List.of(type), new PlainBytesVector(form, new int[] {0, form.length}, 1, null))
        .column(0);
  }

  /** Returns whether a bounded cut lies above its {@link #value}. */
  public boolean isAfterValue() {
    return OrderedForm.lengthOfFirst(bytes) != bytes.length;
  }

  @Override
  public int compareTo(Cut other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Cut cut && Arrays.equals(bytes, cut.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(bytes);
  }
}
