package dev.stoa.node.segments;

import dev.stoa.core.key.Cut;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.type.Column;
import dev.stoa.proto.api.ChunkSegments;

/** Describes a tree for people. */
final class SegmentReport {
  private SegmentReport() {}

  static ChunkSegments.Builder of(ReplicaTree tree, Column column) {
    ChunkSegments.Builder report = ChunkSegments.newBuilder().setColumn(column.name());
    tree.forEach(
        (segment, depth) -> {
          ChunkSegments.Segment.Builder line =
              report
                  .addSegmentsBuilder()
                  .setDepth(depth)
                  .setVirtual(segment.isVirtual())
                  .setValues(segment.size());
          Cut low = segment.range().low();
          Cut high = segment.range().high();
          if (low.isBounded()) {
            line.getLowBuilder().setValue(show(column, low)).setInclusive(!low.isAfterValue());
          }
          if (high.isBounded()) {
            line.getHighBuilder().setValue(show(column, high)).setInclusive(high.isAfterValue());
          }
          if (!segment.isVirtual()) {
            line.setBytes(segment.replica().bytes()).setHits(segment.replica().hits());
          }
        });
    return report;
  }

  private static String show(Column column, Cut cut) {
    return KeyFailures.show(column.type(), cut.value(column.type()), 0);
  }
}
