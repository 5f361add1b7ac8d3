package dev.stoa.deploy.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DataDirectoryTest {
  @TempDir Path root;

  @Test
  void leavesOtherFilesAlone() throws IOException {
    Files.writeString(root.resolve("thesis.txt"), "only copy");
    assertThatThrownBy(() -> DataDirectory.lock(root)).hasMessageContaining("not Stoa's");
    assertThat(root.toFile().list()).containsExactly("thesis.txt");
  }

  @Test
  void hasOneHolderAtATime() throws IOException {
    try (DataDirectory first = DataDirectory.lock(root)) {
      first.writeSettings(Map.of("hadoop.a:b", "c:\\d é"));
      assertThatThrownBy(() -> DataDirectory.lock(root.resolve(".")))
          .hasMessageContaining("in use");
    }
    try (DataDirectory second = DataDirectory.lock(root)) {
      assertThat(second.readSettings()).isEqualTo(Map.of("hadoop.a:b", "c:\\d é"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"a,b", "o'clock", "100%", "${user.name}"})
  void refusesANameThatHadoopWouldMisread(String name) {
    assertThatThrownBy(() -> DataDirectory.lock(root.resolve(name)))
        .hasMessageContaining("HDFS cannot use");
    assertThat(root).isEmptyDirectory();
  }

  @Test
  void neverFormatsBesideBlocksThatHaveLostTheirNames() throws IOException {
    Files.createDirectories(root.resolve("data"));
    assertThatThrownBy(() -> EmbeddedHdfs.start(root, 0)).hasMessageContaining("is missing");
    assertThat(root.toFile().list()).containsExactly("data");
  }
}
