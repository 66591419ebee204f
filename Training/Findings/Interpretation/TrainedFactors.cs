using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Findings;

/// <summary>A trained model's factors in the whole cohort, with the regression of every gene on those in use.</summary>
internal sealed class TrainedFactors
{
    public TrainedFactors(TrainedModel trained, IMembership membership)
    {
        PreparedCohort prepared = trained.Prepared;
        MultiStudyVae model = trained.Model;
        Trained = trained;

        Loadings = (model.Decoder.Loadings * model.Decoder.Support).ToMatrix();
        InUse = Loadings.ColumnsAbove(membership.LeastWeight(prepared.Settings));

        Data = new CenteredData(prepared.Cohort, prepared.Settings, model.Device);
        Tensor scores = Data.Center(
            Data.Weighted(Embedding.Of(model, prepared.Cohort).narrow(1, 0, model.Factors).Rows(Data.Order))
        );
        Regression = new GeneRegression(new FactorBasis(Data, Factor.From(scores, model.Owners).Pick(InUse)));
    }

    public TrainedModel Trained { get; }

    /// <summary>W, genes by factors.</summary>
    public Matrix<float> Loadings { get; }

    /// <summary>The model's factor for each factor of the regression.</summary>
    public int[] InUse { get; }

    public CenteredData Data { get; }

    public GeneRegression Regression { get; }
}
