package dev.stoa.it.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;

/** What a server's {@code /metrics} said at one moment. */
record Scrape(String text) {
  static Scrape of(String webUrl) {
    try (InputStream in =
        URI.create(webUrl + "metrics").toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
      return new Scrape(new String(in.readAllBytes(), StandardCharsets.UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Adds up the series of a metric that have all these label values. There must be some. */
  double sum(String metric, String... labelValues) {
    List<String> series =
        text.lines()
            .filter(line -> line.startsWith(metric + " ") || line.startsWith(metric + "{"))
            .filter(
                line -> Stream.of(labelValues).allMatch(value -> line.contains('"' + value + '"')))
            .toList();
    assertThat(series).as("%s %s", metric, List.of(labelValues)).isNotEmpty();
    return series.stream()
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
        .sum();
  }
}
