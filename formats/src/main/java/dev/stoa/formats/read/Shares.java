package dev.stoa.formats.read;

import dev.stoa.formats.read.TableInput.Part;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.FileSurvey;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Divides files into shares of about equal size, each of whole records and in the files' order. */
public final class Shares {
  /**
   * Orders a {@link Source#survey}, and returns what gives its result. None is asked for until all
   * are ordered.
   */
  public interface Surveyor {
    Supplier<FileSurvey> start(Source source, long from, long to);
  }

  private record Range(int share, Source source, @Nullable Supplier<FileSurvey> survey) {}

  private Shares() {}

  /** Returns so many shares, of which some may be empty. */
  public static List<List<Part>> divide(List<Source> sources, int count, Surveyor surveyor) {
    long shareBytes = sources.stream().mapToLong(source -> source.file().bytes()).sum() / count + 1;
    List<Range> ranges = new ArrayList<>();
    long before = 0;
    for (Source source : sources) {
      int share = (int) (before / shareBytes);
      long from = 0;
      for (long to = (share + 1) * shareBytes - before;
          source.isSplittable() && to < source.file().bytes();
          to += shareBytes) {
        ranges.add(new Range(share++, source, surveyor.start(source, from, to)));
        from = to;
      }
      ranges.add(new Range(share, source, null));
      before += source.file().bytes();
    }
    return joined(ranges, count);
  }

  /** A range that ends within quotes becomes part of the next. */
  private static List<List<Part>> joined(List<Range> ranges, int count) {
    List<List<Part>> shares = Stream.<List<Part>>generate(ArrayList::new).limit(count).toList();
    FileSplit rest = null;
    long lines = 0;
    boolean quoted = false;
    for (Range range : ranges) {
      if (rest == null) {
        rest = range.source().whole();
        lines = 0;
        quoted = false;
      }
      if (range.survey() == null) {
        shares.get(range.share()).add(new Part(range.source(), rest));
        rest = null;
        continue;
      }
      FileSurvey survey = range.survey().get();
      lines += survey.getLines();
      quoted = quoted ? survey.getStaysQuoted() : survey.getOpensQuote();
      if (!quoted && survey.getEnd() > rest.getFrom()) {
        shares
            .get(range.share())
            .add(new Part(range.source(), rest.toBuilder().setTo(survey.getEnd()).build()));
        rest =
            rest.toBuilder()
                .setFrom(survey.getEnd())
                .setFirstLine(range.source().whole().getFirstLine() + lines)
                .build();
      }
    }
    return shares;
  }
}
