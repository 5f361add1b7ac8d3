package dev.stoa.node.snapshot;

import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Schema;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.proto.api.ListStripesResponse;
import dev.stoa.proto.format.ManifestTotals;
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

  public ListStripesResponse.Builder describeStripes() {
    ListStripesResponse.Builder layout =
        ListStripesResponse.newBuilder()
            .setInsertedRows(
                changes.insertedRanges().stream()
                    .mapToLong(range -> changes.inserted(range).length)
                    .sum());
    for (int index = 0; index < body.manifest().getStripesCount(); index++) {
      ManifestTotals totals = Stripes.totals(List.of(body.manifest().getStripes(index)));
      layout
          .addStripesBuilder()
          .setFirstOid(body.oids(index).first())
          .setLastOid(body.oids(index).last())
          .setRows(totals.getRows())
          .setBytes(totals.getBytes());
    }
    return layout;
  }

  @Override
  public void close() {
    unpin.run();
  }
}
