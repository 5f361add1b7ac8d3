package dev.stoa.node.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.stripe.KeyIndexCheck;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.exchange.TestExchanges;
import dev.stoa.node.tablet.HashRange;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.Distinguished;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.Gather;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Two input tablets and two output tablets on two nodes, with the test in the leader's place. */
final class RegroupedTable implements AutoCloseable {
  static final List<Integer> FIRST_HASHES = List.of(0, 1 << 31);

  final MemoryFileStore files = new MemoryFileStore();
  final List<List<Stripe>> tablets = List.of(new ArrayList<>(), new ArrayList<>());
  final TestExchanges exchanges;

  private final Schema input;
  private final DependencyClaim claim;
  private final List<Attempt> attempts;
  private final PageCache cache = new PageCache(64 << 20);

  RegroupedTable(Schema output, DependencyClaim.Kind kind, long memoryBytes) {
    this.input =
        new Schema(
            output.columns().stream().map(column -> column.withNullable(true)).toList(), List.of());
    this.claim =
        DependencyClaim.newBuilder()
            .setSchema(SchemaWire.write(output))
            .setKind(kind)
            .setInRounds(kind != DependencyClaim.Kind.SURVEYED)
            .build();
    this.attempts = List.of(new Attempt(1, List.of(input)), new Attempt(1, List.of(input)));
    this.exchanges = new TestExchanges(2, memoryBytes);
  }

  void add(int tablet, Batch rows) {
    StripeWriter writer =
        new StripeWriter(files, input, 1, () -> 1 << 30, tablets.get(tablet)::add);
    writer.append(rows);
    writer.flush();
  }

  void add(int tablet, List<List<Object>> rows) {
    BatchBuilder batch = new BatchBuilder(input.types());
    rows.forEach(batch::appendRow);
    add(tablet, batch.build());
  }

  /** Deletes the rows that pass a test. */
  void delete(Predicate<List<Object>> doomed) {
    for (List<Stripe> stripes : tablets) {
      stripes.replaceAll(
          stripe -> {
            List<List<Object>> rows = positions(stripe);
            return Stripes.without(
                stripe,
                IntStream.range(0, rows.size())
                    .filter(row -> doomed.test(rows.get(row)))
                    .toArray());
          });
      stripes.removeIf(stripe -> Stripes.liveRows(stripe) == 0);
    }
  }

  List<List<Object>> inputRows() {
    return tablets.stream().flatMap(List::stream).flatMap(this::liveRows).toList();
  }

  /** Runs both phases, and returns what the second answers. */
  List<StepResult> round() {
    List<Distinguished> sent = new ArrayList<>();
    for (int tablet = 0; tablet < 2; tablet++) {
      EvolveStep.Builder step = EvolveStep.newBuilder();
      step.addSourcesBuilder()
          .setTabletId(tablet)
          .getInlineBuilder()
          .addAllStripes(tablets.get(tablet));
      step.getDistinguishBuilder().setClaim(claim).addAllFirstHashes(FIRST_HASHES);
      sent.add(run(tablet, step, running -> new Distinguishing(running).run()).getDistinguished());
    }
    List<StepResult> results = new ArrayList<>();
    for (int tablet = 0; tablet < 2; tablet++) {
      int own = tablet;
      EvolveStep.Builder step = EvolveStep.newBuilder();
      step.addOutputsBuilder()
          .setSchema(claim.getSchema())
          .setFirstHash(FIRST_HASHES.get(tablet))
          .setLastHash(FIRST_HASHES.get(1 - tablet) - 1);
      Gather.Builder gather = step.getGatherBuilder().setClaim(claim);
      for (Distinguished found : sent) {
        found.getAddedList().stream()
            .filter(parcel -> parcel.getPartition() == own)
            .forEach(gather::addAdded);
        found.getRemovedList().stream()
            .filter(parcel -> parcel.getPartition() == own)
            .forEach(gather::addRemoved);
        gather.addAllRefutedIds(found.getRefutedIdsList());
      }
      results.add(run(tablet, step, running -> new Gathering(running).run()));
    }
    return results;
  }

  /** Runs a round and returns the output's rows, once its indexes and hash ranges are checked. */
  List<List<Object>> outputRows() {
    List<Column> key = SchemaWire.read(claim.getSchema()).keyColumns();
    List<List<Object>> rows = new ArrayList<>();
    for (StepResult result : round()) {
      TabletEntry tablet = result.getOutputs(0).getTablet();
      Manifest manifest =
          files.readMetadata(FileKind.MANIFEST, tablet.getManifest().getFile(), Manifest.parser());
      for (Stripe stripe : manifest.getStripesList()) {
        assertThat(stripe.getColumnsList()).hasSameSizeAs(input.columns());
        assertThat(
                KeyIndexCheck.run(
                    reader(stripe), key, (keys, first) -> HashRange.check(tablet, keys)))
            .isEmpty();
        liveRows(stripe).forEach(rows::add);
      }
    }
    return rows;
  }

  @Override
  public void close() {
    attempts.forEach(Attempt::end);
  }

  private StepResult run(int node, EvolveStep.Builder message, Consumer<RunningStep> kind) {
    return new Workshop(files, exchanges.memory)
        .atOnce(
            new Workshop.Order(input, 2, 2, () -> {}),
            work -> {
              RunningStep step =
                  new RunningStep(
                      message.build(),
                      attempts.get(node),
                      work,
                      cache,
                      exchanges.nodes.get(node),
                      Runnable::run);
              kind.accept(step);
              return step.result().build();
            });
  }

  private StripeReader reader(Stripe stripe) {
    return new StripeReader(files, cache, stripe, new ReadCounters());
  }

  private Stream<List<Object>> liveRows(Stripe stripe) {
    return Stripes.live(stripe).stream().mapToObj(positions(stripe)::get);
  }

  private List<List<Object>> positions(Stripe stripe) {
    StripeReader reader = reader(stripe);
    List<DataType> types = input.types();
    List<List<Object>> rows = new ArrayList<>();
    for (int page = 0; page < reader.pageCount(); page++) {
      List<Vector> columns = new ArrayList<>();
      for (Column column : input.columns()) {
        columns.add(reader.page(column.id(), column.type(), page));
      }
      Batch batch = new Batch(columns, reader.pageRows(page));
      IntStream.range(0, batch.rows()).forEach(row -> rows.add(Values.row(types, batch, row)));
    }
    return rows;
  }
}
