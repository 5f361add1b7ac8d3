package dev.stoa.sql.execution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What EXPLAIN says of one step.
 *
 * @param labels how later steps refer to its columns
 */
public record Description(String title, List<String> details, List<String> labels) {
  /** Returns the lines for a whole plan, with the counters of the scans that have run. */
  public static List<String> explain(Step plan, Execution execution) {
    List<String> lines = new ArrayList<>();
    explain(plan, execution, "", lines, new IdentityHashMap<>());
    return lines;
  }

  @CanIgnoreReturnValue
  private static List<String> explain(
      Step step,
      Execution execution,
      String indent,
      List<String> lines,
      IdentityHashMap<Step, Description> seen) {
    Description earlier = seen.get(step);
    if (earlier != null) {
      lines.add(indent + "The same rows as above: " + earlier.title());
      return earlier.labels();
    }
    int start = lines.size();
    List<String> inputLabels = new ArrayList<>();
    for (Step input : step.inputs()) {
      inputLabels.addAll(explain(input, execution, indent + "  ", lines, seen));
    }
    Description description = step.describe(inputLabels);
    List<String> own = new ArrayList<>(List.of(indent + description.title()));
    Stream.concat(description.details().stream(), execution.report(step).stream())
        .forEach(detail -> own.add(indent + "    " + detail));
    lines.addAll(start, own);
    seen.put(step, description);
    return description.labels();
  }

  static SqlText naming(List<String> labels) {
    return new SqlText(id -> labels.get(id - 1));
  }

  static Description of(String title, ScanSpec spec, SqlText text) {
    List<String> labels = new ArrayList<>();
    spec.outputs().forEach(output -> labels.add(text.of(output)));
    spec.aggregates().forEach(aggregate -> labels.add(text.of(aggregate)));
    int keys = spec.outputs().size();
    List<String> details = new ArrayList<>();
    if (spec.filter() != null) {
      details.add("filter: " + text.of(spec.filter()));
    }
    if (keys > 0) {
      details.add(
          (spec.aggregated() ? "group by: " : "columns: ")
              + String.join(", ", labels.subList(0, keys)));
    }
    if (!spec.aggregates().isEmpty()) {
      details.add("aggregates: " + String.join(", ", labels.subList(keys, labels.size())));
    }
    if (!spec.order().isEmpty()) {
      details.add(order(spec.order(), labels));
    }
    if (spec.limit() != ScanSpec.NO_LIMIT) {
      details.add("limit: " + spec.limit());
    }
    for (int key = 0; key < keys; key++) {
      labels.set(key, text.asOperand(spec.outputs().get(key)));
    }
    return new Description(title, details, labels);
  }

  static String order(List<SortKey> keys, List<String> labels) {
    return keys.stream()
        .map(
            key ->
                labels.get(key.column())
                    + (key.descending() ? " DESC" : "")
                    + (key.nullsFirst() ? " NULLS FIRST" : ""))
        .collect(Collectors.joining(", ", "order by: ", ""));
  }
}
