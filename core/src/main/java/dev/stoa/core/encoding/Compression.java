package dev.stoa.core.encoding;

import java.util.List;

/**
 * Which encodings a writer may choose from; readers need not know. Up to {@link #FULL}, each adds
 * to the one before.
 */
public enum Compression {
  /** Integers take the bits that their page's range needs, and strings stay as they are. */
  PACKED,
  DELTA,
  VARINT,
  DICTIONARY,
  RUN_LENGTH,
  /** Bitmaps and Zstandard too. */
  FULL,
  /** As FULL, but takes less trouble over strings. Those picked at random have few repeats. */
  QUICK;

  /** The level of {@link #FULL}. Stored Trojan Columns name their compression by its level. */
  public static final int MAX_LEVEL = 5;

  public static Compression ofLevel(int level) {
    return List.of(PACKED, DELTA, VARINT, DICTIONARY, RUN_LENGTH, FULL).get(level);
  }

  public boolean includes(Compression other) {
    return compareTo(other) >= 0;
  }

  boolean allows(IntegerEncoding encoding) {
    return includes(
        switch (encoding) {
          case CONSTANT, BIT_PACKED -> PACKED;
          case DELTA -> DELTA;
          case VARINT -> VARINT;
          case DICTIONARY -> DICTIONARY;
          case RUN_LENGTH -> RUN_LENGTH;
          case BITMAPS, BYTE_PLANES -> FULL;
        });
  }
}
