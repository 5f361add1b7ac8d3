package dev.stoa.node.cleaning;

import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** What the steps of one task share. Thread-safe. */
public final class Workspace {
  private static final long MAX_SLICE_BYTES = 4 << 20;

  private final CountingStore store;
  private final Schema schema;
  private final long job;
  private final long optime;
  private final LongSupplier allowedBytes;
  private final Runnable checkWanted;

  /**
   * Keeps nothing. What a task reads is about to be replaced, and must not evict what scans use.
   */
  private final PageCache cache = new PageCache(0);

  Workspace(
      FileStore store,
      Schema schema,
      long job,
      long optime,
      LongSupplier allowedBytes,
      Runnable checkWanted) {
    this.store = new CountingStore(store);
    this.schema = schema;
    this.job = job;
    this.optime = optime;
    this.allowedBytes = allowedBytes;
    this.checkWanted = checkWanted;
  }

  /** Returns a workspace for rows of another schema. What it writes counts here too. */
  public Workspace with(Schema other) {
    return new Workspace(store, other, job, optime, allowedBytes, checkWanted);
  }

  public FileStore store() {
    return store;
  }

  public Schema schema() {
    return schema;
  }

  public long job() {
    return job;
  }

  /** Returns the optime of new chunks. */
  public long optime() {
    return optime;
  }

  /** Returns the heap that the task may use now; loads that begin make it less. */
  public long allowedBytes() {
    return allowedBytes.getAsLong();
  }

  /** Returns how many rows of a range may have their changed cells in memory together. */
  int sliceRows(Changes changes, OidRange range) {
    return Math.min(
        PageGroup.MAX_ROWS,
        changes.rowsWithin(range, Math.min(MAX_SLICE_BYTES, allowedBytes() / 8)));
  }

  public long bytesWritten() {
    return store.bytesWritten.sum();
  }

  /** Fails if the task should stop. */
  public void checkWanted() {
    checkWanted.run();
  }

  public StripeReader reader(Stripe stripe) {
    return new StripeReader(store, cache, stripe, new ReadCounters());
  }

  /** Writes a manifest as a file of the job. */
  public FileId write(Manifest manifest) {
    checkWanted();
    FileId id = store.newId(job);
    store.writeMetadata(FileKind.MANIFEST, id, manifest);
    return id;
  }

  /** Returns a page of a column that is being read from start to end. */
  public static Vector page(StripeReader stripe, Column column, int page) {
    BitSet ahead = new BitSet();
    ahead.set(page, stripe.pageCount());
    return stripe.page(column.id(), column.type(), page, ahead);
  }

  /** Returns the pages of a stripe that have a live row. */
  public static BitSet livePages(StripeReader stripe) {
    BitSet pages = new BitSet();
    IntStream.range(0, stripe.pageCount()).filter(stripe::hasLiveRows).forEach(pages::set);
    return pages;
  }

  private static final class CountingStore implements FileStore {
    private final FileStore store;
    private final LongAdder bytesWritten = new LongAdder();

    CountingStore(FileStore store) {
      this.store = store;
    }

    @Override
    public FileId newId(long job) {
      return store.newId(job);
    }

    @Override
    public void write(FileKind kind, FileId id, List<ByteBuffer> contents) {
      bytesWritten.add(contents.stream().mapToLong(ByteBuffer::remaining).sum());
      store.write(kind, id, contents);
    }

    @Override
    public OpenFile open(FileKind kind, FileId id) {
      return store.open(kind, id);
    }

    @Override
    public void forget(FileKind kind, FileId id) {
      store.forget(kind, id);
    }

    @Override
    public String name(FileKind kind, FileId id) {
      return store.name(kind, id);
    }
  }
}
