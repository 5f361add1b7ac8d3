package dev.stoa.formats.value;

import java.util.Collection;
import java.util.EnumSet;

/** Something that a value shows about its column. */
enum Trait {
  // What a value is.
  TRUE_OR_FALSE,
  YES,
  NO,
  Y,
  N,
  T,
  F,
  NUMBER,
  NAN,
  DATE,
  LOCAL_TIME,
  ZONED_TIME,
  BINARY,
  /** Digits with a leading zero or plus sign, such as a postcode or a phone number. */
  CODE,
  TEXT,

  // How it is written.
  MISSING,
  DECIMAL_POINT,
  DECIMAL_COMMA,
  /** As in 1.234. */
  POINT_OR_GROUP,
  /** As in 1,234. */
  COMMA_OR_GROUP,
  GROUPED,
  /** A number that could not also be an address such as 192.168.100.200. */
  NO_ADDRESS,
  EXCEEDS_BIGINT,
  NEEDS_DOUBLE,
  CHANGES_AS_DOUBLE,
  DAY_FIRST,
  MONTH_FIRST,
  EITHER_FIRST,
  SHORT_YEAR,
  OFFSET;

  static final long KINDS = mask(EnumSet.range(TRUE_OR_FALSE, TEXT));

  @SuppressWarnings("EnumOrdinal") // It is exchanged only within one release.
  int number() {
    return ordinal();
  }

  long bit() {
    return 1L << number();
  }

  static long mask(Collection<Trait> traits) {
    return traits.stream().mapToLong(Trait::bit).reduce(0, (left, right) -> left | right);
  }
}
