package example;

import static org.junit.Assert.assertEquals;

import org.junit.Test;

public class EncoderTest {
  @Test
  public void encodes() {
    assertEquals("NBSWY3DP", Encoder.encode("hello"));
  }
}
