package dev.stoa.trojan.store;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanMerger;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.stripe.StripePage;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Stripe;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.Unsuited;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Runs a scan on segments. Only the calling thread may use the connection, so it fetches blobs and
 * merges results for workers that decode and filter meanwhile. A worker asks for a blob when it
 * first needs it: filter columns come first, and others only for segments with a match. Used once.
 */
final class SegmentScan {
  /** One more than the cores, which stay busy while one worker waits for a blob. */
  private static final int WORKERS = Runtime.getRuntime().availableProcessors() + 1;

  private static final Executor THREADS =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-trojan-%d").build());

  private final Host host;
  private final Layout layout;
  private final ColumnCache cache;
  private final ScanSpec spec;
  private final long maxBytes;
  private final ScanMerger merger;
  private final BlockingQueue<Runnable> chores = new LinkedBlockingQueue<>();
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
  private final List<Batch> result = new ArrayList<>();
  private long resultBytes;
  private int working;

  /** Fails once its result outgrows some memory. */
  SegmentScan(Host host, Layout layout, ColumnCache cache, ScanSpec spec, long maxBytes) {
    this.host = host;
    this.layout = layout;
    this.cache = cache;
    this.spec = spec;
    this.maxBytes = maxBytes;
    this.merger = new ScanMerger(spec, maxBytes);
  }

  List<Batch> run(List<Stripe> segments, Changes changes) throws SQLException {
    Queue<Stripe> waiting = new ConcurrentLinkedQueue<>(segments);
    Removals removals = new Removals(layout, changes.removed());
    for (working = 0; working < Math.max(1, Math.min(WORKERS, segments.size())); working++) {
      Batch added = changes.added().slice(0, working == 0 ? changes.added().rows() : 0);
      THREADS.execute(
          () -> {
            orFail(() -> work(added, waiting, removals.finder()));
            chores.add(() -> working--);
          });
    }
    while (working > 0) {
      orFail(Uninterruptibles.takeUninterruptibly(chores));
    }
    Throwable first = failure.get();
    if (first != null) {
      Throwables.throwIfUnchecked(first);
      throw (SQLException) first;
    }
    keep(merger.finish());
    return result;
  }

  private void work(Batch added, Queue<Stripe> segments, Removals.Finder removed) {
    ScanWorker worker =
        new ScanWorker(
            spec, () -> maxBytes / WORKERS, partial -> chores.add(() -> keep(merger.add(partial))));
    for (int from = 0; from < added.rows(); from += PageGroup.MAX_ROWS) {
      PageGroup page =
          layout.pageOf(added.slice(from, Math.min(added.rows(), from + PageGroup.MAX_ROWS)));
      long[] mask = Bits.all(page.rows());
      worker.filter(page, mask);
      worker.add(page, mask);
    }
    for (Stripe segment = segments.poll();
        segment != null && failure.get() == null;
        segment = segments.poll()) {
      StripeReader reader = Blobs.reader(segment, cache, this::fetch);
      boolean mayHaveRemoved = removed.mayBeIn(reader.summary());
      for (int number = worker.mayMatch(reader.summary()) ? 0 : reader.pageCount();
          number < reader.pageCount();
          number++) {
        PageGroup page = new StripePage(reader, layout.schema(), number, new BitSet());
        long[] mask = Bits.all(page.rows());
        worker.filter(page, mask);
        if (mayHaveRemoved && !Bits.isEmpty(mask)) {
          removed.clear(page, mask);
        }
        worker.add(page, mask);
      }
    }
    worker.finish();
  }

  private byte[] fetch(FileId id) {
    CompletableFuture<byte[]> blob = new CompletableFuture<>();
    chores.add(
        () -> {
          try {
            if (failure.get() == null) {
              blob.complete(Blobs.fetch(host, host.sides(layout.table().name()).blobs(), id));
            }
          } catch (SQLException | RuntimeException | Error e) {
            failure.compareAndSet(null, e);
          } finally {
            blob.cancel(false);
          }
        });
    return blob.join();
  }

  private void keep(List<Batch> batches) {
    for (Batch batch : batches) {
      resultBytes += batch.heapBytes();
      if (resultBytes > maxBytes) {
        throw new Unsuited("its result would take over %d MiB", maxBytes >> 20);
      }
      result.add(batch);
    }
  }

  private void orFail(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      failure.compareAndSet(null, e);
    }
  }
}
