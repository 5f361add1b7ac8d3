package dev.stoa.node.evolution;

import dev.stoa.core.encoding.Picks;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.control.MergeStep;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.roaringbitmap.RoaringBitmap;

/** The step of a key to foreign key merge that gives a node's reused stripes their new columns. */
final class Mapping {
  private final Mergence merge;
  private final List<DataType> rowTypes;

  private Mapping(Mergence merge) {
    this.merge = merge;
    this.rowTypes = Join.types(merge.join().side(merge.keyed()).columns());
  }

  /** Runs a Map step. */
  static void run(Mergence merge) {
    Mapping mapping = new Mapping(merge);
    if (merge.message().getMap().getSliced()) {
      mapping.mapSlices();
    } else {
      mapping
          .fetchAll()
          .ifPresentOrElse(mapping::mapAll, () -> merge.answer(result -> result.setRepeats(true)));
    }
  }

  /** Takes the parcels one by one, so that every node numbers the rows alike. */
  private Optional<Lookup> fetchAll() {
    Lookup.Builder rows = new Lookup.Builder(merge);
    for (Parcel parcel : merge.parcels(merge.keyed())) {
      if (rows.isUnique()) {
        merge.fetch(List.of(parcel), rowTypes, rows::add);
      }
    }
    return rows.build();
  }

  private void mapAll(Lookup lookup) {
    MergeStep.Map task = merge.message().getMap();
    if (task.hasNameRow()) {
      merge.countUnmatched(
          merge.keyed(), 1, () -> merge.join().describe(lookup.key(task.getNameRow()), 0));
      return;
    }
    NewColumns columns = new NewColumns(merge, lookup);
    List<Source> sources = merge.step().sources();
    if (merge.message().hasChanges()) {
      ChangedKeys changed = new ChangedKeys(merge);
      KeySet rejoined = changed.rejoined();
      write(
          stripe -> {
            stripe.forget(rejoined.rowsIn(stripe.source(), merge.join().side(merge.reused())));
            stripe.map(columns);
          });
      findEach(changed.doubtful(), sources, lookup);
    } else {
      sources.forEach(source -> MappedTablet.of(merge, source).reset(source.stripes()));
      write(stripe -> stripe.map(columns));
    }
    merge.answer(result -> result.setUnusedRows(Stripes.serialize(lookup.unused())));
  }

  private void mapSlices() {
    Map<Integer, List<Parcel>> answers = Mergence.byPartition(merge.parcels(merge.keyed()));
    write(
        stripe ->
            stripe
                .slices()
                .forEach(
                    slice ->
                        merge.inPortions(
                            answers.getOrDefault(slice.number(), List.of()),
                            rowTypes,
                            merge.threadBytes(),
                            rows ->
                                stripe.map(
                                    new NewColumns(merge, Lookup.ofUnique(merge, rows)), slice))));
  }

  /** Does something to each stripe, and writes each tablet as soon as its stripes are done. */
  private void write(Consumer<MappedStripe> mapper) {
    RunningStep step = merge.step();
    List<Column> keys = merge.join().side(merge.reused()).keys();
    step.forEach(
        IntStream.range(0, step.message().getSourcesCount()).boxed().toList(),
        position -> {
          List<MappedStripe> stripes = MappedTablet.of(merge, step.source(position)).stripes();
          step.forEach(stripes, mapper);
          for (MappedStripe stripe : stripes) {
            RoaringBitmap unmatched = stripe.unmapped();
            merge.countUnmatched(
                merge.reused(),
                unmatched.getCardinality(),
                () -> {
                  StripeReader reader = merge.step().cachedReader(stripe.source());
                  int page = reader.pageOf(unmatched.first());
                  return merge
                      .join()
                      .describe(
                          Join.read(reader, keys, page, new BitSet()),
                          unmatched.first() - reader.firstRow(page));
                });
          }
          step.write(
              position, stripes.stream().flatMap(stripe -> stripe.output(merge).stream()).toList());
        });
  }

  /** Marks as used those of some keys that the sources still have, and stops once all are seen. */
  private void findEach(KeySet wanted, List<Source> sources, Lookup lookup) {
    KeyNumbers seen = new KeyNumbers(merge.join().keyTypes());
    Function<Batch, Picks> finder = lookup.finder();
    KeySet.Visitor visitor =
        (firstRow, keys, rows) -> {
          Batch found = keys.take(rows, rows.length);
          lookup.use(finder.apply(found));
          var unused = seen.add(found);
          return seen.size() < wanted.size();
        };
    for (Source source : sources) {
      for (Stripe stripe : source.stripes()) {
        if (!wanted.search(stripe, merge.join().side(merge.reused()).keys(), visitor)) {
          return;
        }
      }
    }
  }
}
