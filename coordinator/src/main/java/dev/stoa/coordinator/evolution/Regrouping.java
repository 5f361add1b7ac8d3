package dev.stoa.coordinator.evolution;

import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.net.HostAndPort;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.Distinguished;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.Gather;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.control.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Groups the rows of a round's only input by a new key, in two phases: each node sends its distinct
 * keys to their partitions, and each partition gathers what it was sent. It remembers where the
 * first round put things, so it serves all the rounds of one attempt.
 */
final class Regrouping {
  /** Neighbouring partitions share a tablet while it would have fewer rows than this. */
  private static final long SMALL_TABLET_ROWS = 1 << 17;

  private final DependencyClaim claim;

  /** One for each partition. */
  private final List<Integer> firstHashes;

  private final List<NodeRecord> nodes;
  private List<Distinguished> sent = List.of();

  /** How many partitions make one tablet. */
  private int span = 1;

  /** Partitions keys as the input's tablets do, unless those are very many. */
  Regrouping(Round first, Schema schema, DependencyClaim.Kind kind, int number) {
    this.claim =
        DependencyClaim.newBuilder()
            .setSchema(SchemaWire.write(schema))
            .setKind(kind)
            .setInRounds(first.mayRepeat())
            .setNumber(number)
            .build();
    List<InputTablet> tablets = first.tablets(0);
    List<InputTablet> leading =
        Lists.partition(tablets, (tablets.size() - 1) / Limits.INITIAL_TABLETS + 1).stream()
            .map(group -> group.get(0))
            .toList();
    this.firstHashes = leading.stream().map(tablet -> tablet.entry().getFirstHash()).toList();
    this.nodes = leading.stream().map(InputTablet::node).toList();
  }

  /** Returns a schema with some columns, in which those of the key are NOT NULL. */
  static Schema keyed(List<Column> columns, List<Integer> keyIds) {
    return new Schema(
        columns.stream()
            .map(column -> column.withNullable(column.nullable() && !keyIds.contains(column.id())))
            .toList(),
        keyIds);
  }

  /** Runs the first phase, with any other fields that its steps need. */
  void distinguish(Round round, String phase, EvolveStep.Builder fields) {
    List<InputTablet> changed = round.tablets(0).stream().filter(InputTablet::changed).toList();
    Map<NodeRecord, List<InputTablet>> owned =
        changed.stream().collect(Collectors.groupingBy(InputTablet::node));
    Multiset<String> hosts =
        owned.keySet().stream()
            .map(Regrouping::host)
            .collect(ImmutableMultiset.toImmutableMultiset());
    List<Step> steps = new ArrayList<>();
    owned.forEach(
        (node, tablets) -> {
          EvolveStep.Builder step = fields.clone();
          step.getDistinguishBuilder()
              .setClaim(claim)
              .addAllFirstHashes(firstHashes)
              .setNeighbours(hosts.count(host(node)));
          steps.add(new Step(node, tablets, step));
        });
    sent = round.phase(phase, steps).stream().map(StepResult::getDistinguished).toList();
    if (round.isFirst() && claim.getKind() != DependencyClaim.Kind.UNIQUE) {
      long rows = parcels(Distinguished::getAddedList).mapToLong(Parcel::getRows).sum();
      long wanted = Math.max(1, Long.highestOneBit(nodes.size() * SMALL_TABLET_ROWS / (rows + 1)));
      span = (int) Math.min(nodes.size(), wanted);
    }
  }

  /** Returns the columns for which the first phase of a survey has found the claim false. */
  Set<Integer> refutedIds() {
    return sent.stream()
        .flatMap(result -> result.getRefutedIdsList().stream())
        .collect(Collectors.toSet());
  }

  /** Returns the steps of the second phase, which write an output unless this is a survey. */
  List<Step> gathering(@Nullable Output output) {
    List<Step> steps = new ArrayList<>();
    for (int first = 0; first < nodes.size(); first += span) {
      EvolveStep.Builder step = EvolveStep.newBuilder();
      step.getGatherBuilder().setClaim(claim).addAllRefutedIds(refutedIds());
      if (output != null) {
        int end = first + span < nodes.size() ? firstHashes.get(first + span) : 0;
        step.addOutputs(output.tablet(firstHashes.get(first), end - 1));
      }
      steps.add(new Step(nodes.get(steps.size()), List.of(), step));
    }
    Function<Parcel, Gather.Builder> addressee =
        parcel -> steps.get(parcel.getPartition() / span).message().getGatherBuilder();
    parcels(Distinguished::getAddedList)
        .forEach(parcel -> addressee.apply(parcel).addAdded(parcel));
    parcels(Distinguished::getRemovedList)
        .forEach(parcel -> addressee.apply(parcel).addRemoved(parcel));
    return steps;
  }

  private static String host(NodeRecord node) {
    return HostAndPort.fromString(node.getAddress()).getHost();
  }

  private Stream<Parcel> parcels(Function<Distinguished, List<Parcel>> side) {
    return sent.stream().flatMap(result -> side.apply(result).stream());
  }
}
