import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Scanner;
import org.hipparchus.geometry.euclidean.threed.Vector3D;
import org.orekit.bodies.CelestialBodies;
import org.orekit.data.CompositeDataContext;
import org.orekit.data.DataSource;
import org.orekit.files.ccsds.ndm.ParserBuilder;
import org.orekit.frames.Frame;
import org.orekit.frames.Frames;
import org.orekit.time.AbsoluteDate;
import org.orekit.time.DateComponents;
import org.orekit.time.OffsetModel;
import org.orekit.time.TimeScales;

/** Reads an AEM with Orekit's parser, and prints the body axes in the GCRF that it finds there. */
public class OrekitAem {
    /** The argument is the file. Each line of input names an object and a time in GPS seconds. */
    public static void main(String[] args) {
        // No data file is needed: the file is in GPS time, and both frames are inertial.
        var leap = new OffsetModel(new DateComponents(1972, 1, 1), 10);
        var scales = TimeScales.of(List.of(leap), (conventions, all) -> List.of());
        var frames = Frames.of(scales, Frame::getRoot);
        // The parser looks up the centre by name, but an attitude never asks where it is.
        var bodies = (CelestialBodies) Proxy.newProxyInstance(
            CelestialBodies.class.getClassLoader(), new Class<?>[] {CelestialBodies.class},
            (proxy, method, arguments) -> null);
        var context = new CompositeDataContext(scales, frames, bodies, null, null);
        var aem = new ParserBuilder(context).buildAemParser().parseMessage(new DataSource(args[0]));
        for (var lines = new Scanner(System.in); lines.hasNext(); ) {
            var provider = aem.getSatellites().get(lines.next()).getAttitudeProvider();
            AbsoluteDate date = scales.getGpsEpoch().shiftedBy(Double.parseDouble(lines.next()));
            var rotation = provider.getAttitude(null, date, frames.getGCRF()).getRotation();
            for (var axis : List.of(Vector3D.PLUS_I, Vector3D.PLUS_J, Vector3D.PLUS_K)) {
                var seen = rotation.applyInverseTo(axis);
                System.out.println(seen.getX() + " " + seen.getY() + " " + seen.getZ());
            }
        }
    }
}
