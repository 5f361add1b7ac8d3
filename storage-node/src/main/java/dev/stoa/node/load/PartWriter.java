package dev.stoa.node.load;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.node.tablet.HashRange;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import org.jspecify.annotations.Nullable;

/**
 * Stores one stream of a load's rows for one tablet. Thread-safe. Once a call has failed, every
 * later one fails in the same way, so a part never lacks rows unnoticed.
 */
public final class PartWriter implements AutoCloseable {
  private final FileStore store;
  private final Schema schema;
  private final TabletEntry tablet;
  private final long loadId;
  private final LoadMemory.Share share;

  /** Taken by the stream's calls, and by a new writer that needs this one to shrink. */
  private final Object lock = new Object();

  @GuardedBy("lock")
  private final Manifest.Builder part;

  @GuardedBy("lock")
  private final ManifestSize partSize = new ManifestSize();

  /** Null once the writer has ended, which frees its pages. */
  @GuardedBy("lock")
  private @Nullable StripeWriter stripes;

  @GuardedBy("lock")
  private @Nullable RuntimeException failure;

  /** May block while other writers make room, and fails if the node has too many. */
  public PartWriter(
      FileStore store,
      LoadMemory memory,
      Schema schema,
      TabletEntry tablet,
      long epoch,
      long loadId) {
    this.store = store;
    this.schema = schema;
    this.tablet = tablet;
    this.loadId = loadId;
    this.part = Manifest.newBuilder().setTabletId(tablet.getId()).setEpoch(epoch);
    this.stripes = new StripeWriter(store, schema, loadId, memory::shareBytes, this::addStripe);
    this.share = memory.join(this::shrink);
  }

  /** Takes rows that have all of the table's columns, and blocks while it writes a stripe. */
  public void append(Batch batch) {
    synchronized (lock) {
      StripeWriter writer = begin();
      try {
        check(batch);
        writer.append(batch);
        stripes = writer;
      } catch (RuntimeException e) {
        failure = e;
        throw e;
      }
    }
  }

  /** Writes the remaining rows and the part's manifest, and closes the writer. */
  public LoadPart finish() {
    synchronized (lock) {
      try {
        begin().flush();
        FileId id = store.newId(loadId);
        store.writeMetadata(FileKind.MANIFEST, id, part.build());
        return LoadPart.newBuilder()
            .setTabletId(tablet.getId())
            .setPartId(id.getSerial())
            .setRows(part.getStripesList().stream().mapToLong(Stripes::rows).sum())
            .build();
      } catch (RuntimeException e) {
        failure = e;
        throw e;
      } finally {
        share.close();
      }
    }
  }

  /** Gives up the writer's memory, and abandons the part unless it is finished. */
  @Override
  public void close() {
    synchronized (lock) {
      stripes = null;
      share.close();
    }
  }

  /** Returns about how much heap the writer holds. */
  long heapBytes() {
    synchronized (lock) {
      return stripes == null ? 0 : stripes.heapBytes();
    }
  }

  /** Takes the stripe writer out. Only a step that succeeds puts it back. */
  @GuardedBy("lock")
  private StripeWriter begin() {
    StripeWriter writer = stripes;
    if (writer == null) {
      throw failure != null
          ? failure
          : Failure.of(
              ErrorCode.ABORTED, "The load's part for tablet %d has ended.", tablet.getId());
    }
    stripes = null;
    return writer;
  }

  /** A failure here belongs to this load, not to the caller's, so it waits for the next call. */
  private void shrink() {
    synchronized (lock) {
      if (stripes != null) {
        StripeWriter writer = begin();
        try {
          writer.fitAllowance();
          stripes = writer;
        } catch (RuntimeException e) {
          failure = e;
        } catch (OutOfMemoryError e) {
          failure =
              Failure.causedBy(
                  e, ErrorCode.LIMIT_EXCEEDED, "The node ran out of memory during a load.");
        }
      }
    }
  }

  private void addStripe(Stripe stripe) {
    synchronized (lock) {
      partSize.add(stripe);
      part.addStripes(stripe);
    }
  }

  private void check(Batch batch) {
    if (batch.columns().size() != schema.columns().size()) {
      throw Failure.invalidRequest(
          "A batch has %d columns where %d belong.",
          batch.columns().size(), schema.columns().size());
    }
    RowCheck.require(schema, batch);
    if (schema.hasKey()) {
      HashRange.check(tablet, OrderedForm.encodeKeys(schema, batch));
    }
  }
}
