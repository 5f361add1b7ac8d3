package dev.stoa.core.encoding;

import static dev.stoa.core.encoding.IntegerEncoding.BITMAPS;
import static dev.stoa.core.encoding.IntegerEncoding.BIT_PACKED;
import static dev.stoa.core.encoding.IntegerEncoding.BYTE_PLANES;
import static dev.stoa.core.encoding.IntegerEncoding.CONSTANT;
import static dev.stoa.core.encoding.IntegerEncoding.DELTA;
import static dev.stoa.core.encoding.IntegerEncoding.DICTIONARY;
import static dev.stoa.core.encoding.IntegerEncoding.RUN_LENGTH;
import static dev.stoa.core.encoding.IntegerEncoding.VARINT;

import java.util.List;

/**
 * Writes integers in the encoding that suits them. Bit packing is the default, as the quickest to
 * read. Another encoding is tried only if its estimate is promising, and kept only if it saves an
 * eighth, so a stream is never longer than its bit-packed form.
 */
final class IntegerStream {
  /** The depth of a stream that must hold no others. */
  private static final int MAX_DEPTH = 2;

  private static final List<IntegerEncoding> FLAT = List.of(BITMAPS, VARINT);
  private static final List<IntegerEncoding> USUAL =
      List.of(RUN_LENGTH, BITMAPS, DELTA, DICTIONARY, VARINT);
  private static final List<IntegerEncoding> WITH_ZSTANDARD =
      List.of(RUN_LENGTH, BITMAPS, DELTA, DICTIONARY, BYTE_PLANES);

  private IntegerStream() {}

  static void write(long[] values, int count, Compression compression, Output out) {
    write(values, count, 0, compression, USUAL, out);
  }

  /** Takes positions in a dictionary, and does not search where a sample shows them to be noise. */
  static void writeCodes(Integers codes, Output out) {
    write(codes, codes.isNoise() ? List.of() : USUAL, out);
  }

  /** Also tries Zstandard, which is too slow to be tried on values that pack well. */
  static void writeDoubleBits(long[] values, int count, Compression compression, Output out) {
    write(values, count, 0, compression, WITH_ZSTANDARD, out);
  }

  /** Writes a stream that is part of the encoding of {@code parent}. */
  static void writeNested(Integers parent, long[] values, int count, Output out) {
    int depth = parent.depth() + 1;
    write(values, count, depth, parent.compression(), depth < MAX_DEPTH ? USUAL : FLAT, out);
  }

  static long[] read(Input in, int count) {
    long[] values = new long[count];
    if (count > 0) {
      IntegerEncoding.ofTag(in.readByte()).codec().read(in, values);
    }
    return values;
  }

  private static void write(
      long[] values,
      int count,
      int depth,
      Compression compression,
      List<IntegerEncoding> candidates,
      Output out) {
    if (count > 0) {
      write(new Integers(values, count, depth, compression), candidates, out);
    }
  }

  private static void write(Integers integers, List<IntegerEncoding> candidates, Output out) {
    if (integers.frame().width() == 0) {
      CONSTANT.write(integers, out);
      return;
    }
    long bytesToBeat = BIT_PACKED.codec().estimate(integers, Long.MAX_VALUE) * 7 / 8;
    Output best = null;
    for (IntegerEncoding candidate : candidates) {
      if (integers.compression().allows(candidate)
          && candidate.codec().estimate(integers, bytesToBeat) < bytesToBeat) {
        Output trial = new Output();
        candidate.write(integers, trial);
        if (trial.size() < bytesToBeat) {
          best = trial;
          bytesToBeat = trial.size();
        }
      }
    }
    if (best == null) {
      BIT_PACKED.write(integers, out);
    } else {
      out.write(best);
    }
  }
}
