package dev.stoa.node.succession;

import dev.stoa.core.stripe.HashShares;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.HashShare;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import dev.stoa.proto.format.WriteMemory;
import java.util.List;
import org.roaringbitmap.RoaringBitmap;

/**
 * Divides a tablet's rows between two successors, and writes their manifests. One thread at a time.
 */
final class Halving {
  /** Below this, two bitmaps of a bit a row would be over a hundredth of a stripe. */
  private static final int NARROW_BYTES_PER_ROW = 25;

  private final Tablet tablet;
  private final HashCut first;
  private final HashCut middle;
  private final HashCut end;

  Halving(Tablet tablet) {
    TabletEntry entry = tablet.state().entry();
    this.tablet = tablet;
    this.first = new HashCut(Integer.toUnsignedLong(entry.getFirstHash()));
    this.end = new HashCut(Integer.toUnsignedLong(entry.getLastHash()) + 1);
    this.middle = new HashCut((first.firstAbove() + end.firstAbove()) / 2);
  }

  /** Does the reading for some stripes ahead of time. */
  void prepare(Workspace work, List<Stripe> stripes) {
    if (work.schema().hasKey()) {
      List<Stripe> narrow = stripes.stream().filter(Halving::isNarrow).toList();
      first.prepare(work, narrow);
      middle.prepare(work, stripes);
      end.prepare(work, narrow);
    }
  }

  /** Returns the two successors, the lower first. */
  List<TabletEntry> write(Workspace work, List<Stripe> stripes, WriteMemory memory) {
    Halves halves =
        work.schema().hasKey()
            ? new Halves(middle.below(work, stripes), middle.above(work, stripes))
            : Halves.byPosition(stripes);
    return List.of(
        write(work, halves.lower(), first, middle, memory),
        write(work, halves.upper(), middle, end, memory));
  }

  private TabletEntry write(
      Workspace work, List<Stripe> stripes, HashCut from, HashCut to, WriteMemory memory) {
    HashShare share =
        HashShare.newBuilder()
            .setFirstHash((int) from.firstAbove())
            .setLastHash((int) (to.firstAbove() - 1))
            .addAllKey(work.schema().keyColumns().stream().map(SchemaWire::write).toList())
            .build();
    Manifest manifest = Freezing.manifest(stripes).setWriteMemory(memory).build();
    Manifest.Builder stored = manifest.toBuilder().clearStripes();
    for (Stripe stripe : manifest.getStripesList()) {
      stored.addStripes(
          stripe.hasKeyIndex() && stripe.getCededRows() > 0 && isNarrow(stripe)
              ? HashShares.implying(
                  stripe,
                  RoaringBitmap.andNot(
                      to.positionsBelow(work, stripe), from.positionsBelow(work, stripe)),
                  share)
              : stripe);
    }
    FileId file = work.write(stored.build());
    tablet.rememberManifest(file, manifest); // The successor is born here, with writers waiting.
    return TabletEntry.newBuilder()
        .setFirstHash(share.getFirstHash())
        .setLastHash(share.getLastHash())
        .setManifest(ManifestPointer.newBuilder().setFile(file))
        .setTotals(Stripes.totals(stripes))
        .build();
  }

  private static boolean isNarrow(Stripe stripe) {
    long bytes = Stripes.chunks(stripe).stream().mapToLong(ChunkPointer::getLength).sum();
    return bytes < (long) NARROW_BYTES_PER_ROW * Stripes.rows(stripe);
  }
}
