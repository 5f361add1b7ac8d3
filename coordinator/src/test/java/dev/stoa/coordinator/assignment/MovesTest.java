package dev.stoa.coordinator.assignment;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.proto.format.TableEntry;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MovesTest {
  private static final long OLD = 11;
  private static final long NEW = 12;

  private final TablePlacement table = new TablePlacement(1);
  private final Moves moves = new Moves();

  @Test
  void aNewNodeGetsItsShareAFewAtATime() {
    fill(40);
    moves.plan(List.of(table), List.of(OLD, NEW), pinned -> false);

    for (int moved = 0; moved < 20; moved += Moves.AT_ONCE) {
      moves.advance(List.of(table), pinned -> false);
      moves.advance(List.of(table), pinned -> false);
      assertThat(table.tablets())
          .filteredOn(tablet -> tablet.phase() != Placement.Phase.OPEN)
          .hasSize(Moves.AT_ONCE);
      settle();
    }
    assertThat(table.tablets()).filteredOn(tablet -> tablet.owner() == NEW).hasSize(20);
  }

  @Test
  void theTabletsOfADeadNodeAllGoAtOnce() {
    fill(40);
    table.keepOnly(Set.of(NEW));
    moves.plan(List.of(table), List.of(NEW), pinned -> false);

    assertThat(table.handovers()).hasSize(40);
  }

  @Test
  void aDrainMovesEvenPinnedAndChosenTablets() {
    fill(2);
    table.tablet(1).choose(OLD);
    moves.follow(Set.of(OLD));
    moves.plan(List.of(table), List.of(OLD, NEW), pinned -> true);
    moves.advance(List.of(table), pinned -> true);

    assertThat(table.tablets()).allMatch(tablet -> tablet.target() == NEW && !tablet.isChosen());
  }

  private void fill(int tablets) {
    TableEntry.Builder entry = TableEntry.newBuilder();
    LongStream.rangeClosed(1, tablets).forEach(id -> entry.addTabletsBuilder().setId(id));
    table.follow(entry.build());
    table.tablets().forEach(tablet -> tablet.moveTo(OLD));
    settle();
  }

  private void settle() {
    table.tablets().forEach(tablet -> tablet.closed(tablet.epoch()));
    table
        .handovers()
        .forEach(handover -> table.tablet(handover.tabletId()).recorded(handover.next()));
    table.tablets().forEach(tablet -> tablet.opened(tablet.epoch(), 0));
  }
}
