package dev.stoa.it.sdk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.Manual;
import dev.stoa.it.SharedCluster;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ManualExampleTest {
  /** It runs in a JVM without flags, which the manual says that plain rows need none of. */
  @Test
  void printsWhatTheManualSays(@TempDir Path folder) throws Exception {
    Manual manual = new Manual("sdk.md");
    Path source = Files.writeString(folder.resolve("Trips.java"), manual.firstBlock("java"));
    Path errors = folder.resolve("errors");

    Process java =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                source.toString(),
                SharedCluster.address())
            .redirectError(errors.toFile())
            .start();
    String output = new String(java.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(java.waitFor()).as(Files.readString(errors)).isZero();
    assertThat(output).isEqualTo(manual.firstBlock("text"));
  }
}
