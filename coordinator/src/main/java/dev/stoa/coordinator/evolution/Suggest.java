package dev.stoa.coordinator.evolution;

import dev.stoa.core.key.DistinctSketch;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Suggestion;
import dev.stoa.proto.control.ColumnProfile;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.Distinguished;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Profile;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.format.TableEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * SUGGEST DECOMPOSITION: an operator with no output, which reports the columns that one column
 * determines. A profile names the candidates, and the most promising are checked on all rows.
 */
final class Suggest implements Operator {
  private static final int MAX_DETERMINANTS = 64;

  /** The checks together read at most this many columns, or twice a wider table's. */
  private static final int MIN_COLUMN_BUDGET = 1024;

  /** With more distinct values than this share of the rows, too few rows would go. */
  private static final double MAX_DISTINCT_SHARE = 0.9;

  /** Two estimates of the same count hardly ever differ by more than this factor. */
  private static final double ESTIMATE_SLACK = 1.4;

  private static final double KEY_INDEX_BYTES_PER_KEY = 1.25;

  /** What all nodes have found out about one column. */
  private static final class Known {
    final Column column;
    final DistinctSketch values = new DistinctSketch();
    final BitSet refuted = new BitSet();
    boolean unfit;
    long bytes;

    Known(Column column) {
      this.column = column;
    }

    void add(ColumnProfile profile) {
      profile.getLeastHashesList().forEach(values::addHash);
      refuted.or(BitSet.valueOf(profile.getRefuted().asReadOnlyByteBuffer()));
      unfit |= profile.getUnfit();
      bytes += profile.getBytes();
    }
  }

  private record Candidate(Known determinant, List<Known> dependents, double promise) {}

  private final TableEntry table;
  private final Schema schema;

  Suggest(TableEntry table) {
    this.table = table;
    this.schema = SchemaWire.read(table.getSchema());
  }

  @Override
  public List<TableEntry> inputs() {
    return List.of(table);
  }

  @Override
  public List<String> outputs() {
    return List.of();
  }

  @Override
  public List<String> explain() {
    return List.of(
        "profiling: reads each column once.", "distinction: checks each candidate on all rows.");
  }

  @Override
  public void run(Round round) {
    List<Candidate> candidates = candidates(round, profile(round));
    List<Suggestion> suggestions = new ArrayList<>();
    int checked = 0;
    for (int budget = Math.max(MIN_COLUMN_BUDGET, 2 * schema.columns().size());
        checked < Math.min(candidates.size(), MAX_DETERMINANTS);
        checked++) {
      budget -= 1 + candidates.get(checked).dependents().size();
      if (budget < 0) {
        break;
      }
      check(round, candidates.get(checked)).ifPresent(suggestions::add);
    }
    suggestions.sort(Comparator.comparingLong(Suggestion::getBytesSaved).reversed());
    String detail =
        "Found %s decomposition%s that would save space."
                .formatted(suggestions.size(), suggestions.size() == 1 ? "" : "s")
            + (checked == candidates.size()
                ? ""
                : " Only the most promising %s of %s columns were checked."
                    .formatted(checked, candidates.size()));
    round
        .job()
        .report(
            progress ->
                progress.clearSuggestions().addAllSuggestions(suggestions).setDetail(detail));
  }

  private List<Known> profile(Round round) {
    List<InputTablet> tablets = round.tablets(0);
    NodeRecord fullest =
        Collections.max(tablets, Comparator.comparingLong(InputTablet::rows)).node();
    List<Step> steps = new ArrayList<>();
    for (NodeRecord node : round.nodes()) {
      steps.add(
          new Step(
              node,
              tablets.stream().filter(tablet -> tablet.node().equals(node)).toList(),
              EvolveStep.newBuilder()
                  .setProfile(Profile.newBuilder().setPairs(node.equals(fullest)))));
    }
    List<Known> columns = schema.columns().stream().map(Known::new).toList();
    for (StepResult result : round.phase("profiling", steps)) {
      for (int position = 0; position < columns.size(); position++) {
        columns.get(position).add(result.getProfiled().getColumns(position));
      }
    }
    return columns;
  }

  /** Returns the most promising first. A key's columns stay, as do those with a single value. */
  private List<Candidate> candidates(Round round, List<Known> columns) {
    long rows = round.tablets(0).stream().mapToLong(InputTablet::rows).sum();
    long[] distinct = columns.stream().mapToLong(column -> column.values.estimate()).toArray();
    int[] movable =
        IntStream.range(0, columns.size())
            .filter(
                i -> distinct[i] > 1 && !schema.keyColumnIds().contains(columns.get(i).column.id()))
            .toArray();
    List<Candidate> candidates = new ArrayList<>();
    for (int position = 0; position < columns.size(); position++) {
      Known determinant = columns.get(position);
      long values = distinct[position];
      if (determinant.unfit || values <= 1 || values > MAX_DISTINCT_SHARE * rows) {
        continue;
      }
      List<Known> dependents =
          Arrays.stream(movable)
              .filter(i -> !determinant.refuted.get(i) && distinct[i] <= ESTIMATE_SLACK * values)
              .mapToObj(columns::get)
              .filter(column -> !column.equals(determinant))
              .toList();
      if (!dependents.isEmpty()) {
        long bytes = dependents.stream().mapToLong(column -> column.bytes).sum();
        candidates.add(
            new Candidate(determinant, dependents, bytes * (1 - (double) values / rows)));
      }
    }
    candidates.sort(Comparator.comparingDouble(Candidate::promise).reversed());
    return candidates;
  }

  private static Optional<Suggestion> check(Round round, Candidate candidate) {
    Column determinant = candidate.determinant().column;
    List<Column> columns = new ArrayList<>(List.of(determinant));
    candidate.dependents().forEach(dependent -> columns.add(dependent.column));
    Regrouping survey =
        new Regrouping(
            round,
            Regrouping.keyed(columns, List.of(determinant.id())),
            DependencyClaim.Kind.SURVEYED,
            0);
    survey.distinguish(round, "distinction", EvolveStep.newBuilder());
    if (survey.refutedIds().size() == candidate.dependents().size()) {
      return Optional.empty();
    }
    Set<Integer> refutedIds = new HashSet<>();
    Map<Integer, Long> bytesAfter = new HashMap<>();
    long keys = 0;
    for (StepResult result : round.phase("verification", survey.gathering(null))) {
      Distinguished found = result.getDistinguished();
      refutedIds.addAll(found.getRefutedIdsList());
      found.getBytesMap().forEach((id, bytes) -> bytesAfter.merge(id, bytes, Long::sum));
      keys += found.getKeys();
    }
    Suggestion.Builder suggestion =
        Suggestion.newBuilder().setDeterminant(determinant.name()).setDistinctValues(keys);
    long saved =
        -bytesAfter.getOrDefault(determinant.id(), 0L) - Math.round(KEY_INDEX_BYTES_PER_KEY * keys);
    for (Known dependent : candidate.dependents()) {
      if (!refutedIds.contains(dependent.column.id())) {
        suggestion.addDependents(dependent.column.name());
        saved += dependent.bytes - bytesAfter.getOrDefault(dependent.column.id(), 0L);
      }
    }
    return saved > 0 ? Optional.of(suggestion.setBytesSaved(saved).build()) : Optional.empty();
  }
}
