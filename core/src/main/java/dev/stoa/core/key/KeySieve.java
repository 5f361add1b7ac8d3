package dev.stoa.core.key;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;

/**
 * A set of values in little space, which lets all of them through and few others. Integers that lie
 * close together get a bit each. Other values set three bits in one word of a Bloom filter, which
 * about one stranger in a hundred passes. The bytes are described in docs/protocol.md.
 */
public final class KeySieve {
  /** More would make a request too large. */
  public static final int MAX_KEYS = 1 << 21;

  private static final int MAX_WORDS = 1 << 19;
  private static final int KEYS_PER_HASHED_WORD = 4;

  /** A bitmap of this size is worth its exactness however few the keys are. */
  private static final int FREE_WORDS = 1 << 12;

  private static final int HEADER_BYTES = 1 + 2 * Long.BYTES;

  private final boolean hashed;
  private final long min;
  private final long max;
  private final long[] words;

  private KeySieve(boolean hashed, long min, long max, long[] words) {
    this.hashed = hashed;
    this.min = min;
    this.max = max;
    this.words = words;
  }

  /** Returns the sieve of at least one value. None may be NULL. */
  public static KeySieve of(Vector keys) {
    long min = Long.MIN_VALUE;
    long max = Long.MAX_VALUE;
    if (keys instanceof IntegerVector integers) {
      LongVector exact = LongVector.of(integers.unpacked().values(), keys.size(), null);
      min = exact.min();
      max = exact.max();
      long lastWord = (max - min) >>> 6;
      if (lastWord < Math.min(MAX_WORDS, Math.max(FREE_WORDS, keys.size()))) {
        long[] bits = new long[(int) lastWord + 1];
        for (int row = 0; row < keys.size(); row++) {
          Bits.set(bits, (int) (exact.get(row) - min));
        }
        return new KeySieve(false, min, max, bits);
      }
    }
    long[] words = new long[Math.min(MAX_WORDS, keys.size() / KEYS_PER_HASHED_WORD + 1)];
    for (int row = 0; row < keys.size(); row++) {
      long hash = KeyHash.ofValue(keys, row);
      words[wordOf(hash, words.length)] |= bitsOf(hash);
    }
    return new KeySieve(true, min, max, words);
  }

  public static KeySieve read(ByteString bytes) {
    int length = bytes.size() - HEADER_BYTES;
    if (length > 0 && length % Long.BYTES == 0) {
      ByteBuffer in = bytes.asReadOnlyByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
      KeySieve sieve =
          new KeySieve(in.get() != 0, in.getLong(), in.getLong(), new long[length / Long.BYTES]);
      in.asLongBuffer().get(sieve.words);
      if (sieve.min <= sieve.max
          && (sieve.hashed || (sieve.max - sieve.min) >>> 6 < sieve.words.length)) {
        return sieve;
      }
    }
    throw Failure.invalidRequest("The set of a MAY_BE_IN is malformed.");
  }

  public ByteString toBytes() {
    ByteBuffer out =
        ByteBuffer.allocate(HEADER_BYTES + Long.BYTES * words.length)
            .order(ByteOrder.LITTLE_ENDIAN);
    out.put((byte) (hashed ? 1 : 0)).putLong(min).putLong(max).asLongBuffer().put(words);
    return UnsafeByteOperations.unsafeWrap(out.array());
  }

  /** Returns the least and the greatest key, if they are integers. */
  public Optional<Vector> bounds() {
    return min == Long.MIN_VALUE && max == Long.MAX_VALUE
        ? Optional.empty()
        : Optional.of(new LongVector(new long[] {min, max}, 2, null, min, max));
  }

  /** Clears from {@code mask} the rows that do not pass. It does not look at NULLs. */
  public void keep(Vector values, long[] mask) {
    int[] rows = new int[Long.SIZE];
    long[] found = new long[Long.SIZE];
    for (int word = 0; word < mask.length; word++) {
      int count = 0;
      for (long bits = mask[word]; bits != 0; bits &= bits - 1) {
        rows[count++] = (word << 6) + Long.numberOfTrailingZeros(bits);
      }
      if (values instanceof IntegerVector integers) {
        integers.gather(rows, count, found);
        mask[word] = hashed ? passHashed(rows, found, count) : passExact(rows, found, count);
      } else {
        mask[word] = passOthers(values, rows, count);
      }
    }
  }

  private long passExact(int[] rows, long[] values, int count) {
    long passed = 0;
    for (int i = 0; i < count; i++) {
      passed |= exactBit(values[i]) << rows[i];
    }
    return passed;
  }

  private long passHashed(int[] rows, long[] values, int count) {
    long passed = 0;
    for (int i = 0; i < count; i++) {
      passed |= hashedBit(KeyHash.ofInteger(values[i])) << rows[i];
    }
    return passed;
  }

  private long passOthers(Vector values, int[] rows, int count) {
    long passed = 0;
    for (int i = 0; i < count; i++) {
      if (hashed) {
        passed |= hashedBit(KeyHash.ofValue(values, rows[i])) << rows[i];
      } else if (values instanceof WideVector wide && wide.get(rows[i]).bitLength() < Long.SIZE) {
        passed |= exactBit(wide.get(rows[i]).longValue()) << rows[i];
      }
    }
    return passed;
  }

  private long exactBit(long value) {
    long offset = value - min;
    return value < min || value > max ? 0 : (words[(int) (offset >>> 6)] >>> offset) & 1;
  }

  private long hashedBit(long hash) {
    long missing = bitsOf(hash) & ~words[wordOf(hash, words.length)];
    return ((missing | -missing) >>> 63) ^ 1;
  }

  private static int wordOf(long hash, int words) {
    return (int) (((hash >>> Integer.SIZE) * words) >>> Integer.SIZE);
  }

  private static long bitsOf(long hash) {
    return (1L << hash) | (1L << (hash >>> 6)) | (1L << (hash >>> 12));
  }
}
