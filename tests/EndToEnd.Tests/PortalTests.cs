using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Clinical sheets as the GDC, cBioPortal, Xena and GEO give them. The hazard ratios are those of R's coxph.</summary>
public sealed class PortalTests(BaseModel cases) : IClassFixture<BaseModel>
{
    [Theory]
    [InlineData("days-to-death/clinical.tsv", "days_to_death", "vital_status", 2.19)]
    [InlineData("days-to-death/clinical.tsv", "days_to_last_follow_up", "vital_status", 2.19)]
    [InlineData("days-to-death/clinical.tsv", "days_to_death/days_to_last_follow_up", "vital_status", 2.19)]
    [InlineData("survival-dates/clinical.tsv", "date_of_last_contact-date_of_diagnosis", "status", 2.40)]
    [InlineData("cbioportal-header/data_clinical_patient.txt", "OS_MONTHS", "OS_STATUS", 1.81)]
    [InlineData("rows-with-blanks/clinical.tsv", "diagnoses.days_to_last_follow_up", "demographic.vital_status", 2.14)]
    public void EveryPatient_IsTested(string sheet, string time, string events, double ratio)
    {
        var row = Row(cases.Associate(Case(sheet), "--survival", $"{time},{events}"), time);

        Assert.Equal("120", row["n"]);
        Assert.Equal(ratio, double.Parse(row["effect"]), 0.05);
    }

    [Fact]
    public void TimesThatMislead_AreRefused_WithTheWayToWriteThem()
    {
        var unnamed = cases.Folder.Write(
            "unnamed.tsv",
            File.ReadAllText(Case("days-to-death/clinical.tsv")).Replace("days_to_last_follow_up", "x")
        );

        cases
            .Associate(unnamed, "--survival", "days_to_death,vital_status")
            .Refused("empty for most without the event", "days_to_death/OTHER");
        cases
            .Associate(Case("survival-dates/clinical.tsv"), "--survival", "date_of_last_contact,status")
            .Refused("dates", "date_of_last_contact-date_of_diagnosis");
    }

    [Fact]
    public void ATumourAndANormalTissue_AreNeitherTwoPatientsNorAveraged()
    {
        string[] survival = ["--survival", "OS.time,OS"];
        var sheet = Case("tumour-and-normal/survival.tsv");

        var rows = cases
            .Associate(sheet, [.. survival, "--subject", "_PATIENT"])
            .Succeeded()
            .Output.Split('\n')
            .Select(line => line.Split('\t'));

        var tumours = rows.Single(row => row is ["shared_1", "OS.time", "case", ..]);
        Assert.Equal("60", tumours[4]);
        Assert.Equal(2.50, double.Parse(tumours[5]), 0.06);
        Assert.Matches("outcomes in 'OS.time' repeat.*--subject", cases.Associate(sheet, survival).Succeeded().Errors);
    }

    [Theory]
    [InlineData("months,CNSR", "--event")]
    [InlineData("months,no_event", "--event")]
    [InlineData("months,status", "--event")]
    [InlineData("months,recurrence", "--event")]
    [InlineData("time_mixed,event", "one unit")]
    public void AnEventOrATimeInDoubt_IsRefused(string columns, string remedy)
    {
        var lines = File.ReadLines(Case("event-words/clinical.tsv"))
            .Take(121)
            .Select((line, row) => row == 0 ? line : $"S{row:000}{line[line.IndexOf('\t')..]}");
        cases
            .Associate(cases.Folder.Write("words.tsv", string.Join('\n', lines)), "--survival", columns)
            .Refused(remedy);
    }

    [Fact]
    public void ALevelThatTellsNothing_ChangesNoHazardRatio()
    {
        var rows = File.ReadLines(Case("cbioportal-header/data_clinical_patient.txt"))
            .Skip(5)
            .Select(line => line.Split('\t'))
            .ToArray();
        string Ratio(string time, bool isListed)
        {
            var lines = rows.Select(
                (row, at) =>
                    at < 2
                        ? (isListed ? $"{row[0]}\t{time}\t0\trare" : "")
                        : $"{row[0]}\t{row[3]}\t{row[2][0]}\t{(at % 3 == 0 ? "a" : "b")}"
            );
            var sheet = cases.Folder.Write(
                "levels.tsv",
                string.Join('\n', lines.Prepend("sample\tmonths\tevent\tstage"))
            );
            return Row(cases.Associate(sheet, "--survival", "months,event", "--covariate", "stage"), "months")["p"];
        }

        Assert.All(["0", "500"], time =>
            Assert.Equal(
                1,
                double.Parse(Ratio(time, isListed: true)) / double.Parse(Ratio(time, isListed: false)),
                0.01
            )
        );
    }

    [Fact]
    public void TwoColumnsOfOtherUnits_AreNotJoined()
    {
        var sheet = cases.Folder.Write(
            "units.tsv",
            File.ReadAllText(Case("days-to-death/clinical.tsv")).Replace("days_to_last", "months_to_last")
        );

        cases
            .Associate(sheet, "--survival", "days_to_death/months_to_last_follow_up,vital_status")
            .Refused("different units");
    }

    [Fact]
    public void TwoEventsOfOneTime_AreToldApart()
    {
        var outcome = cases.Associate(
            Outcomes("time\tdied\trelapsed"),
            "--survival",
            "time,died",
            "--survival",
            "time,relapsed"
        );

        Assert.NotEqual(Row(outcome, "time,died")["effect"], Row(outcome, "time,relapsed")["effect"]);
    }

    [Theory]
    [InlineData("OS_MONTHS\tPFS_STATUS\tOS_STATUS", true)]
    [InlineData("OS_MONTHS\tPFS_STATUS\tward", false)]
    public void AFit_StoresAHazard_OnlyWithItsOwnEvent(string titles, bool isStored)
    {
        var model = cases.Fit("stored", Counts, "--samples", Outcomes(titles), "--one-group", "--epochs", "1").Model;

        Assert.Equal(isStored, TsvTable.Read($"{model}/effects.tsv").Text("column").Contains("OS_MONTHS"));
    }

    [Fact]
    public void AColumnOfLabelsWithColons_IsTested_AndOneOfNamesIsNoType()
    {
        var rows = TsvTable
            .Read(Sheet)
            .Names()
            .Select((name, row) => $"{name}\t{(row % 3 == 0 ? "Tumour: primary" : "Normal: adjacent")}\tn{row}");
        var sheet = cases.Folder.Write("colons.tsv", string.Join('\n', rows.Prepend("sample\ttissue\ttube")));

        Assert.Equal("120", Row(cases.Associate(sheet), "tissue")["n"]);
        cases.Associate(sheet, "--within", "tube").Refused("120 values");
    }

    [Fact]
    public void KeyedCells_AreNumbers_AlsoWhereTheKeysChangePlaces()
    {
        var plain = Case("keyed-cells/pdata.tsv");
        var lines = File.ReadLines(plain)
            .Select(line => line.Split('\t'))
            .Select((row, at) => string.Join('\t', at % 5 == 4 ? [row[0], row[2], row[1]] : row));

        Assert.All(
            [
                Row(cases.Associate(plain), "characteristics_ch1.1"),
                Row(cases.Associate(cases.Folder.Write("mixed.tsv", string.Join('\n', lines))), "age"),
            ],
            row =>
            {
                Assert.Equal("120", row["n"]);
                Assert.Equal(0.834, double.Parse(row["effect"]), 0.01);
            }
        );
    }

    [Fact]
    public void CommentsAboveTheHeader_AndMissingCellsInRepeatedRows_AreNoObstacle()
    {
        var said = Tool.Train(
                "inspect",
                Counts,
                "--samples",
                Case("cbioportal-header/data_clinical_sample.txt"),
                "--group",
                "SUBTYPE",
                "--subject",
                "PATIENT_ID"
            )
            .Succeeded()
            .Errors;
        var marked = cases.Folder.Write("marked.tsv", $"#{File.ReadAllText(Sheet)}");

        Assert.DoesNotContain("unused", said);
        Assert.Equal("120", Row(cases.Associate(marked), "group")["n"]);
        Assert.Equal(
            "120",
            Row(cases.Associate(Case("rows-with-blanks/clinical.tsv")), "diagnoses.ajcc_pathologic_stage")["n"]
        );
    }

    // A time, and two columns of 0 and 1.
    private string Outcomes(string titles)
    {
        var rows = TsvTable
            .Read(Sheet)
            .Names()
            .Select((name, row) => $"{name}\t{1 + (row * 7 % 121)}\t{row % 5 % 2}\t{row % 3 % 2}");
        return cases.Folder.Write("outcomes.tsv", string.Join('\n', rows.Prepend($"sample\t{titles}")));
    }
}
