package dev.stoa.core.stripe;

import com.google.protobuf.ByteString;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.PeekableIntIterator;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** Converts between the positions of a stripe's rows and their oids. Thread-safe. */
public final class StripeOids {
  private final long first;
  private final long last;

  /** Null if the oids are one run. */
  private final @Nullable ImmutableRoaringBitmap offsets;

  public StripeOids(Stripe stripe) {
    ByteString bitmap = stripe.getOidOffsets();
    this.first = stripe.getFirstOid();
    this.offsets =
        bitmap.isEmpty() ? null : new ImmutableRoaringBitmap(bitmap.asReadOnlyByteBuffer().slice());
    this.last = first + (offsets == null ? Stripes.rows(stripe) - 1 : offsets.last());
  }

  public long first() {
    return first;
  }

  public long last() {
    return last;
  }

  public long oidAt(int position) {
    return first + (offsets == null ? position : offsets.select(position));
  }

  /** Returns the position of an oid, or -1 if no row of the stripe, live or dead, has it. */
  public int positionOf(long oid) {
    if (oid < first || oid > last) {
      return -1;
    }
    int offset = (int) (oid - first);
    return offsets == null ? offset : offsets.contains(offset) ? offsets.rank(offset) - 1 : -1;
  }

  /** Returns the oids of {@code count} rows from a position on. */
  public long[] oids(int position, int count) {
    long[] oids = new long[count];
    if (offsets == null) {
      Arrays.setAll(oids, row -> first + position + row);
    } else {
      PeekableIntIterator next = offsets.getIntIterator();
      next.advanceIfNeeded(offsets.select(position));
      for (int row = 0; row < count; row++) {
        oids[row] = first + next.next();
      }
    }
    return oids;
  }
}
