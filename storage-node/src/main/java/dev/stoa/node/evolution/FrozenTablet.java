package dev.stoa.node.evolution;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.succession.Freezing;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.control.StepSource;
import dev.stoa.proto.format.ClientRequests;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One of a node's own tablets, as the latest round of an attempt froze it. Thread-safe. */
final class FrozenTablet {
  /** Stripes up to this size reach other nodes through the leader, which spares a file. */
  private static final int MAX_INLINE_BYTES = 32 << 10;

  private volatile @Nullable Freezing freezing;

  static FrozenTablet of(Attempt attempt, long tabletId) {
    return attempt.remembered(FrozenTablet.class, tabletId, FrozenTablet::new);
  }

  /** Runs a Freeze step, whose workspace has the snapshot as its optime. */
  static void freeze(RunningStep step, Tablets tablets) {
    StepSource source = step.message().getSources(0);
    Tablet tablet = tablets.get(source.getTabletId());
    FrozenTablet frozen = of(step.attempt(), source.getTabletId());
    Freezing before = frozen.freezing;
    EvolveStep.Freeze task = step.message().getFreeze();
    StepResult.Frozen.Builder result = step.result().getFrozenBuilder();
    if (step.message().getHeld()) {
      List<ClientRequests> clients = tablet.bequest(); // Fails unless the writes are still held.
      result.addAllClients(task.getBequeath() ? clients : List.of());
      tablet.brake().release();
    } else if (task.getBequeath()) {
      result.addAllClients(
          tablet.<List<ClientRequests>>when(
              locked -> locked.appendix().writeMemory().getClientsList()));
    }
    if (before != null && task.getBrakeMillis() > 0) {
      tablet.brake().follow(before.changedRows(), Duration.ofMillis(task.getBrakeMillis()));
    }
    try (TabletSnapshot snapshot = tablet.snapshotForJob(step.work().optime())) {
      Workspace work = step.work().with(snapshot.schema());
      Freezing after =
          before == null ? Freezing.of(work, snapshot) : before.advance(work, snapshot);
      List<Stripe> stripes = after.stripes();
      result
          .setChanged(before == null || !before.stripes().equals(stripes))
          .setTotals(Stripes.totals(stripes));
      frozen.freezing = after;
    }
  }

  /** Runs a Publish step. */
  static void publish(RunningStep step) {
    Manifest manifest = Manifest.newBuilder().addAllStripes(step.source(0).stripes()).build();
    StepSource.Builder source = step.message().getSources(0).toBuilder();
    step.result()
        .setPublished(
            manifest.getSerializedSize() <= MAX_INLINE_BYTES
                ? source.setInline(manifest)
                : source.setFile(step.work().write(manifest)));
  }

  List<Stripe> stripes() {
    Freezing current = freezing;
    if (current == null) {
      throw Attempt.forgotten();
    }
    return current.stripes();
  }
}
