package dev.stoa.node.evolution;

import dev.stoa.core.type.DataType;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import dev.stoa.proto.control.Parcel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The rows of two inputs that have one partition's join keys, which are their first columns. */
record Pairing(
    List<Parcel> first,
    List<DataType> firstTypes,
    List<Parcel> second,
    List<DataType> secondTypes) {
  private static final int MIN_FANOUT = 4;
  private static final int MAX_FANOUT = 64;

  /**
   * Returns pairings that each fit in half of the step's memory, unless no hash can part their
   * keys. What has to be divided is left in this node's exchange, which spills.
   */
  List<Pairing> divide(Mergence merge) {
    List<Pairing> parts = new ArrayList<>();
    divide(merge, 1, parts);
    return parts;
  }

  private void divide(Mergence merge, int depth, List<Pairing> parts) {
    long bytes = Mergence.heapToJoin(first) + Mergence.heapToJoin(second);
    long allowed = merge.work().allowedBytes() / 2;
    if (bytes <= allowed) {
      parts.add(this);
      return;
    }
    int fanout = (int) Math.max(MIN_FANOUT, Math.min(MAX_FANOUT, 2 * bytes / allowed));
    Partitioning partitioning = Partitioning.even(fanout, depth);
    Map<Integer, List<Parcel>> firsts = scatter(merge, first, firstTypes, partitioning);
    Map<Integer, List<Parcel>> seconds = scatter(merge, second, secondTypes, partitioning);
    for (int partition = 0; partition < fanout; partition++) {
      Pairing part =
          new Pairing(
              firsts.getOrDefault(partition, List.of()),
              firstTypes,
              seconds.getOrDefault(partition, List.of()),
              secondTypes);
      if (part.rows() == rows()) {
        parts.add(part);
      } else if (part.rows() > 0) {
        part.divide(merge, depth + 1, parts);
      }
    }
  }

  private long rows() {
    return Stream.concat(first.stream(), second.stream()).mapToLong(Parcel::getRows).sum();
  }

  private static Map<Integer, List<Parcel>> scatter(
      Mergence merge, List<Parcel> parcels, List<DataType> types, Partitioning partitioning) {
    Outbox outbox = merge.outbox(types);
    merge.fetch(parcels, types, rows -> outbox.add(partitioning, merge.join().keysOf(rows), rows));
    return Mergence.byPartition(outbox.parcels());
  }
}
