package ending

import "github.com/onecopy-harness/onecopy/internal/model"

// DataGone explains what [Ending.ReportGone] reports, for the models that call it.
var DataGone = model.Meaning{Anomaly: "data-gone", Text: "A node says that data does not exist, although writes to it were acknowledged."}
