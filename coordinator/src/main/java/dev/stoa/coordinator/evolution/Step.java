package dev.stoa.coordinator.evolution;

import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.NodeRecord;
import java.util.List;

/**
 * Work for one of a round's nodes.
 *
 * @param sources the frozen tablets that it reads, which may be those of other nodes
 * @param message with its kind and its outputs; the round fills in the rest
 */
record Step(NodeRecord node, List<InputTablet> sources, EvolveStep.Builder message) {
  /** Returns a step that reads one tablet, on that tablet's owner. */
  static Step on(InputTablet tablet, EvolveStep.Builder message) {
    return new Step(tablet.node(), List.of(tablet), message);
  }
}
