package dev.stoa.core.stripe;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.format.Stripe;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Turns batches into stripes, encoding each page group as soon as it is full. A stripe ends when
 * its blocks are full, or sooner if the writer passes its allowance of memory.
 *
 * <p>The caller has checked the rows with {@code RowCheck}. Any method may write blocks, and fails
 * with DUPLICATE_KEY if a stripe repeats a key. After a failure the writer must be discarded. Not
 * thread-safe.
 */
public final class StripeWriter {
  /** The most that a page group holds before it is encoded, unless it is a single row. */
  public static final long MAX_GROUP_BYTES = 16 << 20;

  private static final int MAX_BLOCKS = 4;

  /** The heap that filling a block takes, with the keys and the rows that wait beside it. */
  private static final long BYTES_PER_BLOCK = BlockWriter.MAX_BLOCK_BYTES * 3L / 2;

  private static final int WIDE_VALUE_BYTES = 80;

  private final FileStore store;
  private final Schema schema;
  private final long job;
  private final LongSupplier allowedBytes;
  private final Consumer<Stripe> finished;
  private final BatchBuilder group;
  private long groupBytes;
  private OpenStripe stripe;

  /**
   * The allowance may change at any time. Each stripe goes to {@code finished} once its blocks are
   * durable, with no oids or optimes.
   */
  public StripeWriter(
      FileStore store,
      Schema schema,
      long job,
      LongSupplier allowedBytes,
      Consumer<Stripe> finished) {
    this.store = store;
    this.schema = schema;
    this.job = job;
    this.allowedBytes = allowedBytes;
    this.finished = finished;
    this.group = new BatchBuilder(schema.types());
    this.stripe = new OpenStripe(schema);
  }

  /** Takes a batch that has all of the table's columns. */
  public void append(Batch batch) {
    for (int from = 0; from < batch.rows(); ) {
      long room = Math.min(MAX_GROUP_BYTES, allowedBytes.getAsLong() / 4) - groupBytes;
      int count = Math.min(batch.rows() - from, PageGroup.MAX_ROWS - group.rows());
      long bytes = rawBytes(batch, from, count);
      while (bytes > room && count > 1) {
        count /= 2;
        bytes = rawBytes(batch, from, count);
      }
      if (bytes <= room || group.rows() == 0) {
        group.append(batch, from, from + count);
        groupBytes += bytes;
        from += count;
      }
      if (bytes > room || group.rows() == PageGroup.MAX_ROWS) {
        encodeGroup();
      }
      fitAllowance();
    }
  }

  /** Returns about how much heap the writer holds, or will need to finish its stripe. */
  public long heapBytes() {
    return 2 * groupBytes + stripe.heapBytes(); // The group's arrays grow by doubling.
  }

  /** Finishes the stripe early if the writer holds more than it is now allowed. */
  public void fitAllowance() {
    if (heapBytes() > allowedBytes.getAsLong()) {
      flush();
    }
  }

  /** Writes all the rows so far. Later rows start a new stripe. */
  public void flush() {
    if (group.rows() > 0) {
      encodeGroup();
    }
    if (!stripe.isEmpty()) {
      writeStripe();
    }
  }

  private void encodeGroup() {
    Batch rows = group.build();
    groupBytes = 0;
    int blocks =
        (int) Math.max(1, Math.min(MAX_BLOCKS, allowedBytes.getAsLong() / BYTES_PER_BLOCK));
    if (!stripe.add(rows, blocks)) {
      writeStripe();
      stripe.add(rows, blocks);
    }
  }

  private void writeStripe() {
    Stripe written = stripe.write(store, job);
    stripe = new OpenStripe(schema);
    finished.accept(written);
  }

  private static long rawBytes(Batch batch, int from, int count) {
    long bytes = 0;
    for (Vector column : batch.columns()) {
      bytes += (long) count * (column instanceof WideVector ? WIDE_VALUE_BYTES : Long.BYTES);
      if (column instanceof PlainBytesVector strings) {
        bytes += strings.offsets()[from + count] - strings.offsets()[from];
      } else if (column instanceof DictionaryVector strings) {
        for (int row = from; row < from + count; row++) {
          bytes += strings.length(row);
        }
      }
    }
    return bytes;
  }
}
