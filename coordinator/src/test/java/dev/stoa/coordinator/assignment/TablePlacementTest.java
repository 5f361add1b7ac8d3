package dev.stoa.coordinator.assignment;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;

class TablePlacementTest {
  private static final long TABLET = 2;
  private static final NodeRecord A = NodeRecord.newBuilder().setIncarnation(11).build();
  private static final NodeRecord B = NodeRecord.newBuilder().setIncarnation(12).build();
  private static final TableEntry ENTRY =
      TableEntry.newBuilder().setId(1).addTablets(TabletEntry.newBuilder().setId(TABLET)).build();

  private final TablePlacement table = new TablePlacement(1);

  @Test
  void aTabletMovesOnlyOnceItsOwnerHasClosedIt() {
    giveTo(A);
    Sync opening = sync(A);
    table.tablet(TABLET).moveTo(B.getIncarnation());
    table.acknowledged(opening);
    assertThat(table.isServed()).isFalse();
    assertThat(table.handovers()).isEmpty();

    Sync closing = sync(A);
    assertThat(closing.request().getClosedTabletIdsList()).containsExactly(TABLET);
    assertThat(closing.request().getTablesList()).isEmpty();
    table.acknowledged(closing);
    assertThat(table.handovers().get(0).next().value())
        .isEqualTo(OwnerRecord.newBuilder().setIncarnation(12).setEpoch(2).build());
  }

  @Test
  void aLateAnswerFromADeadOwnerOpensNothing() {
    giveTo(A);
    Sync late = sync(A);
    table.keepOnly(Set.of(B.getIncarnation()));
    giveTo(B);
    table.acknowledged(late);
    assertThat(table.isServed()).isFalse();
    assertThat(table.nodesToSync()).containsExactly(B.getIncarnation());
  }

  @Test
  void aHeldTabletIsNeitherSyncedNorHandedOver() {
    giveTo(A);
    table.tablet(TABLET).hold();
    assertThat(table.nodesToSync()).isEmpty();
    table.keepOnly(Set.of(B.getIncarnation()));
    table.tablet(TABLET).moveTo(B.getIncarnation());
    assertThat(table.handovers()).isEmpty();
    table.release(TABLET);
    assertThat(table.handovers()).hasSize(1);
  }

  @Test
  void aReleaseIsSyncedEvenIfNothingChanged() {
    giveTo(A);
    table.acknowledged(sync(A));
    assertThat(table.nodesToSync()).isEmpty();
    table.tablet(TABLET).hold();
    table.release(TABLET);
    assertThat(table.nodesToSync()).containsExactly(A.getIncarnation());
  }

  @Test
  void onlyAChangedEntryIsSyncedAgain() {
    table.follow(ENTRY);
    giveTo(A);
    table.acknowledged(sync(A));
    table.follow(ENTRY);
    assertThat(table.isServed()).isTrue();

    table.follow(ENTRY.toBuilder().setCollectedBefore(5).build());
    Sync overtaken = sync(A);
    table.follow(ENTRY.toBuilder().setCollectedBefore(6).build());
    table.acknowledged(overtaken);
    assertThat(table.isServed()).isFalse();
  }

  private void giveTo(NodeRecord node) {
    table.tablet(TABLET).moveTo(node.getIncarnation());
    table.tablet(TABLET).recorded(table.handovers().get(0).next());
  }

  private Sync sync(NodeRecord node) {
    return table.beginSync(node, Optional.of(ENTRY), SyncTabletsRequest.newBuilder());
  }
}
