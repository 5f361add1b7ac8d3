package dev.stoa.node.evolution;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.exchange.Exchange;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.OutputTablet;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.control.StepSource;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import io.grpc.Context;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One step as its kind sees it: what to read, what is remembered, and where results go. */
final class RunningStep {
  private final EvolveStep message;
  private final Attempt attempt;
  private final Workspace work;
  private final PageCache cache;
  private final Exchange exchange;
  private final Executor helpers;
  private final StepResult.Builder result = StepResult.newBuilder();

  /** Takes what runs work on an idle core, and refuses it if there is none. */
  RunningStep(
      EvolveStep message,
      Attempt attempt,
      Workspace work,
      PageCache cache,
      Exchange exchange,
      Executor helpers) {
    this.message = message;
    this.attempt = attempt;
    this.work = work;
    this.cache = cache;
    this.exchange = exchange;
    this.helpers = helpers;
  }

  EvolveStep message() {
    return message;
  }

  Attempt attempt() {
    return attempt;
  }

  /** Returns a workspace with the first input's schema. */
  Workspace work() {
    return work;
  }

  /** Returns the node's cache, for pages that later steps or rounds will read again. */
  PageCache cache() {
    return cache;
  }

  Exchange exchange() {
    return exchange;
  }

  /** Opens an outbox that lasts until the attempt ends, or opens another under the same key. */
  Outbox outbox(Object key, List<DataType> types) {
    return attempt.remembered(Kept.class, key, Kept::new).replace(exchange.open(types));
  }

  /** Returns a reader of pages that later steps or rounds will read again. */
  StripeReader cachedReader(Stripe stripe) {
    return new StripeReader(work.store(), cache, stripe, new ReadCounters());
  }

  /** Returns the answer so far. It is for the step's own thread. */
  StepResult.Builder result() {
    return result;
  }

  List<Source> sources() {
    return IntStream.range(0, message.getSourcesCount()).mapToObj(this::source).toList();
  }

  Source source(int position) {
    StepSource source = message.getSources(position);
    List<Stripe> stripes =
        switch (source.getStripesCase()) {
          case INLINE -> source.getInline().getStripesList();
          case FILE ->
              work.store()
                  .readMetadata(FileKind.MANIFEST, source.getFile(), Manifest.parser())
                  .getStripesList();
          case STRIPES_NOT_SET -> FrozenTablet.of(attempt, source.getTabletId()).stripes();
        };
    return new Source(
        source.getTable(),
        source.getTabletId(),
        Integer.toUnsignedLong(source.getFirstHash()),
        Integer.toUnsignedLong(source.getLastHash()),
        attempt.schema(source.getTable()),
        stripes);
  }

  /**
   * Returns how some stripes differ, in some columns, from those that were last given under the
   * same key. The first time, all their rows are new.
   */
  Difference difference(Object key, List<Stripe> stripes, Collection<Integer> columnIds) {
    return Difference.between(
        attempt.remembered(Seen.class, key, Seen::new).replace(stripes), stripes, columnIds);
  }

  /**
   * Writes the manifest of the step's output at a position. Columns that its schema lacks are left
   * out, and chunks that the inputs go on using are marked as shared. Any thread may call it.
   */
  void write(int output, List<Stripe> stripes) {
    OutputTablet tablet = message.getOutputs(output);
    StepResult.Written written =
        attempt
            .remembered(
                FirstManifest.class,
                List.of(tablet.getTable(), tablet.getFirstHash()),
                FirstManifest::new)
            .write(work, tablet, stripes);
    synchronized (result) {
      result.addOutputs(written);
    }
  }

  /** Writes all the outputs at once, each from the stripes at its position. */
  void writeAll(List<List<Stripe>> stripes) {
    var unused =
        inParallel(
            IntStream.range(0, stripes.size()).boxed().toList(),
            output -> {
              write(output, stripes.get(output));
              return output;
            });
  }

  /**
   * Maps items on this thread and on any idle cores, which share the step's memory. All have
   * stopped when it returns or fails.
   */
  <T, R> List<R> inParallel(List<T> items, Function<T, R> function) {
    AtomicReferenceArray<R> results = new AtomicReferenceArray<>(items.size());
    AtomicInteger next = new AtomicInteger();
    AtomicReference<@Nullable Failure> failure = new AtomicReference<>();
    Runnable drain =
        () -> {
          try {
            for (int i = next.getAndIncrement();
                i < items.size() && failure.get() == null;
                i = next.getAndIncrement()) {
              results.set(i, function.apply(items.get(i)));
            }
          } catch (RuntimeException | Error e) {
            failure.compareAndSet(null, Calls.toFailure(e));
          }
        };
    List<CompletableFuture<Void>> helping = new ArrayList<>();
    try {
      while (helping.size() < items.size() - 1) {
        helping.add(CompletableFuture.runAsync(Context.current().wrap(drain), helpers));
      }
    } catch (RejectedExecutionException e) {
      // Every core is busy, so those that have begun do the rest.
    }
    drain.run();
    helping.forEach(CompletableFuture::join);
    Failure first = failure.get();
    if (first != null) {
      throw first;
    }
    return IntStream.range(0, items.size()).mapToObj(results::get).toList();
  }

  private static final class Kept implements AutoCloseable {
    private @Nullable Outbox outbox;

    synchronized Outbox replace(Outbox next) {
      close();
      outbox = next;
      return next;
    }

    @Override
    public synchronized void close() {
      if (outbox != null) {
        outbox.close();
      }
    }
  }

  /** As {@link #inParallel}, for work that gives no result. */
  <T> void forEach(List<T> items, Consumer<T> action) {
    var unused =
        inParallel(
            items,
            item -> {
              action.accept(item);
              return item;
            });
  }

  private static final class Seen {
    private List<Stripe> stripes = List.of();

    synchronized List<Stripe> replace(List<Stripe> next) {
      List<Stripe> before = stripes;
      stripes = next;
      return before;
    }
  }
}
