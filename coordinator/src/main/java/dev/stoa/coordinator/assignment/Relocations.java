package dev.stoa.coordinator.assignment;

import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.DrainNodeRequest;
import dev.stoa.proto.api.DrainNodeResponse;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.MoveTabletRequest;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.SetDrainingRequest;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;

/** Carries out an operator's wishes about where tablets are. Thread-safe. */
public final class Relocations {
  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration MOVE_PATIENCE = Duration.ofSeconds(30);

  /** How long one call waits for a node to empty. The client asks again. */
  private static final Duration DRAIN_PATIENCE = Duration.ofSeconds(2);

  private final Catalog catalog;
  private final Assignments assignments;
  private final NodeChannels channels;

  public Relocations(Catalog catalog, Assignments assignments, NodeChannels channels) {
    this.catalog = catalog;
    this.assignments = assignments;
    this.channels = channels;
  }

  /** Returns the tablet's route once the node serves it. */
  public TabletRoute move(MoveTabletRequest request) {
    long tabletId = request.getTabletId();
    TableEntry table =
        catalog.state().allTables().stream()
            .filter(
                entry -> Layouts.allTablets(entry).stream().anyMatch(t -> t.getId() == tabletId))
            .findAny()
            .orElseThrow(
                () ->
                    Failure.invalidRequest(
                        "There is no tablet %d. `stoa admin tablets TABLE` lists those of a table.",
                        tabletId));
    NodeRecord node = node(request.getNode());
    if (assignments.isDraining(node)) {
      throw Failure.invalidRequest(
          "Node %s is draining. Choose another, or run `stoa admin drain --undo` on it.",
          node.getAddress());
    }
    assignments.choose(table.getId(), tabletId, node);
    ServedTablet served =
        assignments.awaitServed(table.getId(), id -> id == tabletId, MOVE_PATIENCE).stream()
            .findAny()
            .orElse(null);
    if (served == null || !served.node().equals(node)) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "Tablet %d did not stay on node %s. See `stoa admin nodes`.",
          tabletId,
          node.getAddress());
    }
    return TabletRoute.newBuilder()
        .setId(tabletId)
        .setFirstHash(served.tablet().getEntry().getFirstHash())
        .setLastHash(served.tablet().getEntry().getLastHash())
        .setNode(node.getAddress())
        .setEpoch(served.tablet().getEpoch())
        .build();
  }

  public DrainNodeResponse drain(DrainNodeRequest request) {
    NodeRecord node = node(request.getNode());
    switch (request.getAction()) {
      case BEGIN -> {
        checkOthersAreWilling(node);
        setDraining(node, true);
      }
      case UNDO -> setDraining(node, false);
      case AWAIT -> {
        if (!assignments.isDraining(node)) {
          throw Failure.of(
              ErrorCode.CANCELLED, "Node %s is no longer draining.", node.getAddress());
        }
        if (!assignments.awaitThat(DRAIN_PATIENCE, () -> assignments.tabletsOn(node) == 0)) {
          checkOthersAreWilling(node);
        }
      }
      case ACTION_UNSPECIFIED, UNRECOGNIZED ->
          throw Failure.invalidRequest("The action must be BEGIN, AWAIT or UNDO.");
    }
    return DrainNodeResponse.newBuilder().setTablets(assignments.tabletsOn(node)).build();
  }

  /** The node keeps the wish and shows it in ZooKeeper, so that it outlasts any leader. */
  private void setDraining(NodeRecord node, boolean draining) {
    SetDrainingRequest request =
        SetDrainingRequest.newBuilder()
            .setIncarnation(node.getIncarnation())
            .setDraining(draining)
            .build();
    channels.call(node, NODE_TIMEOUT, stub -> stub.setDraining(request)).join();
    if (!assignments.awaitThat(NODE_TIMEOUT, () -> assignments.isDraining(node) == draining)) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "Node %s did not change as asked. See `stoa admin nodes`.",
          node.getAddress());
    }
  }

  private void checkOthersAreWilling(NodeRecord node) {
    if (assignments.liveNodes().stream()
        .allMatch(other -> other.equals(node) || assignments.isDraining(other))) {
      throw Failure.invalidRequest(
          "The tablets of %s have nowhere to go. Start another node, or undo another's drain.",
          node.getAddress());
    }
  }

  private NodeRecord node(String address) {
    return assignments.liveNodes().stream()
        .filter(node -> node.getAddress().equals(address))
        .findAny()
        .orElseThrow(
            () ->
                Failure.invalidRequest(
                    "No live node has the address '%s'. `stoa admin nodes` lists them.", address));
  }
}
