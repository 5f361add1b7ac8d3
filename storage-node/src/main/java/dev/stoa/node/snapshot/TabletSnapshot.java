package dev.stoa.node.snapshot;

import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Schema;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.proto.format.Stripe;
import java.util.List;
import java.util.stream.IntStream;

/** A tablet's content at one time. Its files are safe from collection until it is closed. */
public record TabletSnapshot(
    long tabletId,
    Schema schema,
    Body body,
    AppendixView changes,
    FileStore files,
    PageCache cache,
    Runnable unpin)
    implements AutoCloseable {
  /** Returns a new reader of one of the body's stripes. */
  public StripeReader reader(int stripe, ReadCounters counters) {
    return new StripeReader(files, cache, body.manifest().getStripes(stripe), counters);
  }

  /** Returns the body's stripes, with the rows that have since been deleted marked as dead. */
  public List<Stripe> liveStripes() {
    return IntStream.range(0, body.manifest().getStripesCount())
        .mapToObj(index -> body.withoutDeleted(index, changes))
        .toList();
  }

  @Override
  public void close() {
    unpin.run();
  }
}
