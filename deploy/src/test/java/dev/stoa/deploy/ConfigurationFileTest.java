package dev.stoa.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import dev.stoa.cluster.config.ClusterConfig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The distribution's configuration file is the manual of the keys, so it must tell the truth. */
class ConfigurationFileTest {
  private static final Path FILE = Path.of("src/main/dist/conf/stoa.properties");
  private static final Pattern ENTRY = Pattern.compile("(?m)^#?([a-z][\\w.-]+) = ?(.*)$");
  private static final Map<String, String> REQUIRED =
      Map.of(
          ClusterConfig.HDFS_ROOT, "hdfs://127.0.0.1:1/stoa",
          ClusterConfig.ZOOKEEPER_ADDRESS, "127.0.0.1:2");

  @Test
  void namesExactlyTheKeysThatServersKnow() throws IOException {
    String refusal = catchThrowable(() -> ClusterConfig.of(REQUIRED).with("x", "")).getMessage();
    String known = refusal.replaceFirst(".* The keys are (.*)\\.", "$1").replace("*", "KEY");

    assertThat(entries().keySet())
        .containsExactlyInAnyOrderElementsOf(Splitter.on(", ").split(known));
  }

  @Test
  void givesTheTrueDefaults() throws IOException {
    Map<String, String> spelledOut = new HashMap<>(REQUIRED);
    spelledOut.putAll(Maps.filterValues(entries(), value -> !value.isEmpty()));

    assertThat(spelledOut).hasSizeGreaterThan(REQUIRED.size());
    assertThat(ClusterConfig.of(spelledOut))
        .usingRecursiveComparison()
        .ignoringFields("values")
        .isEqualTo(ClusterConfig.of(REQUIRED));
  }

  @Test
  void asksForTheRequiredKeysAndSetsNoOther() {
    assertThat(ClusterConfig.readValues(FILE)).containsOnlyKeys(REQUIRED.keySet());
    assertThatThrownBy(() -> ClusterConfig.read(FILE)).hasMessageContaining("'hdfs.root'");
  }

  private static Map<String, String> entries() throws IOException {
    return ENTRY
        .matcher(Files.readString(FILE))
        .results()
        .collect(Collectors.toMap(entry -> entry.group(1), entry -> entry.group(2)));
  }
}
