package dev.stoa.formats.read;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.Piece;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.Source;
import dev.stoa.formats.value.Evidence;
import dev.stoa.formats.value.FieldReader;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RejectedRecord;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Takes the records of one piece, and makes findings, rows and rejects of them. Used once. */
final class Collector implements RecordSink {
  /** {@code rows} is empty without a plan. */
  record Result(Findings findings, List<Rows> rows, List<RejectedRecord> rejects) {}

  /** Ends the parsing at a malformed record, which is among the faults. */
  private static final class StopException extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final Target target;
  private final @Nullable Plan plan;
  private final Source source;
  private final Piece piece;
  private final FieldReader.Workspace workspace;
  private final Findings findings = new Findings();
  private final List<Slot> slots = new ArrayList<>();
  private final Map<String, Integer> slotsByName = new HashMap<>();
  private final Map<Integer, char[]> partitionValues = new LinkedHashMap<>();

  /** The first of each bad record. */
  private final NavigableMap<Integer, Fault> faults = new TreeMap<>();

  private final int[] records;
  private int rows;
  private int record;

  Collector(Target target, @Nullable Plan plan, Source source, Piece piece) {
    this.target = target;
    this.plan = plan;
    this.source = source;
    this.piece = piece;
    this.workspace = new FieldReader.Workspace(target.options(), () -> piece.place(record));
    this.records = new int[piece.records()];
  }

  /** Returns the findings up to any malformed record, without complaining of that. */
  Findings look() {
    try {
      Sources.partitionValues(source, target.options())
          .forEach((name, value) -> partitionValues.put(slot(name), value.toCharArray()));
    } catch (Failure e) {
      throw Failure.causedBy(e, e.code(), "%s: %s", source.file().name(), e.getMessage());
    }
    try {
      piece.parse(this);
    } catch (StopException e) {
      // An earlier record may have a bad value, which is then the one to report.
    }
    return findings;
  }

  Result collect() {
    Findings found = look();
    List<Rows> runs = List.of();
    boolean lenient = target.options().getRejects();
    if (plan != null) {
      plan.check(found);
      runs = runs(plan.schema());
      for (Rows run : runs) {
        Fault.find(
            run.schema(),
            run.batch(),
            lenient,
            (fault, row) -> faults.putIfAbsent(run.record(row), fault));
      }
    }
    if (faults.isEmpty()) {
      return new Result(found, runs, List.of());
    }
    if (!lenient) {
      throw faults.firstEntry().getValue().toFailure(piece.place(faults.firstKey()));
    }
    return new Result(
        found,
        runs.stream().map(run -> run.keeping(row -> !faults.containsKey(run.record(row)))).toList(),
        plan == null
            ? List.of()
            : faults.entrySet().stream()
                .map(bad -> bad.getValue().toReject(piece, bad.getKey()))
                .toList());
  }

  /**
   * Returns all rows; or, if they are to have only what is given, runs that give the same columns.
   */
  private List<Rows> runs(Schema table) {
    List<Optional<Slot>> ofColumns =
        table.columns().stream()
            .map(
                column ->
                    Optional.ofNullable(slotsByName.get(Names.fold(column.name()))).map(slots::get))
            .toList();
    Batch all =
        new Batch(
            IntStream.range(0, ofColumns.size())
                .mapToObj(
                    column ->
                        ofColumns
                            .get(column)
                            .map(slot -> slot.build(rows))
                            .orElseGet(() -> table.columns().get(column).defaults(rows)))
                .toList(),
            rows);
    if (!target.givenOnly()) {
      return List.of(new Rows(table, all, source, piece, Arrays.copyOf(records, rows)));
    }
    List<Rows> runs = new ArrayList<>();
    for (int from = 0, to = 1; from < rows; to++) {
      if (to == rows || !giveTheSame(from, to)) {
        int first = from;
        List<Integer> given =
            IntStream.range(0, ofColumns.size())
                .filter(
                    column ->
                        ofColumns.get(column).filter(slot -> slot.has(first)).isPresent()
                            || table.keyColumnIds().contains(table.columns().get(column).id()))
                .boxed()
                .toList();
        runs.add(
            new Rows(
                new Schema(given.stream().map(table.columns()::get).toList(), table.keyColumnIds()),
                new Batch(given.stream().map(all::column).toList(), rows).slice(from, to),
                source,
                piece,
                Arrays.copyOfRange(records, from, to)));
        from = to;
      }
    }
    return runs;
  }

  private boolean giveTheSame(int row, int other) {
    for (Slot slot : slots) {
      if (slot.has(row) != slot.has(other)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public int slot(String name) {
    String column = target.match(name);
    return slotsByName.computeIfAbsent(
        Names.fold(column),
        unused -> {
          Evidence evidence = findings.column(column);
          slots.add(
              new Slot(
                  evidence,
                  new FieldReader(workspace, evidence, target.fixedType(column).orElse(null)),
                  plan,
                  piece.records()));
          return slots.size() - 1;
        });
  }

  @Override
  public boolean skips(String name) {
    return Target.skips(target.options(), name);
  }

  @Override
  public void beginRecord(int number) {
    record = number;
  }

  @Override
  public void field(int slot, char[] text, int start, int length, Form form) {
    String problem = slots.get(slot).add(rows, text, start, length, form);
    if (problem != null) {
      refuse(record, slot, problem);
    }
  }

  @Override
  public void endRecord() {
    if (!partitionValues.isEmpty()) {
      partitionValues.forEach(
          (slot, value) -> {
            if (!slots.get(slot).has(rows)) {
              field(slot, value, 0, value.length, Form.PLAIN);
            }
          });
    }
    records[rows++] = record;
  }

  @Override
  public void vectors(int[] given, List<DataType> types, Batch batch) {
    int[] converted =
        IntStream.range(0, given.length)
            .filter(
                column -> !slots.get(given[column]).addAll(types.get(column), batch.column(column)))
            .toArray();
    for (int row = 0; row < batch.rows(); row++) {
      beginRecord(row);
      for (int column : converted) {
        DataType type = types.get(column);
        Object value = Values.get(type, batch.column(column), row);
        char[] text = (value == null ? "" : ValueText.format(type, value)).toCharArray();
        field(
            given[column],
            text,
            0,
            text.length,
            value == null ? Form.NULL : value instanceof String ? Form.STRING : Form.LITERAL);
      }
      endRecord();
    }
  }

  @Override
  public void refuse(int number, int slot, String problem) {
    if (plan != null) {
      faults.putIfAbsent(
          number, new Fault(ErrorCode.INVALID_VALUE, slots.get(slot).name(), problem));
    }
  }

  @Override
  public void malformed(int number, Failure problem) {
    faults.put(number, new Fault(problem.code(), "", problem.getMessage()));
    if (!target.options().getRejects()) {
      throw new StopException();
    }
  }

  @Override
  public void skippedEmptyRow() {
    findings.countEmptyRow();
  }

  @Override
  public void encoded(Place place, boolean isUtf8) {
    findings.encoded(place.file(), place.toString(), isUtf8);
  }

  @Override
  public void separatedBySemicolons() {
    findings.noteSemicolons();
  }
}
