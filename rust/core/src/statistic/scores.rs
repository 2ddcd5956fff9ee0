use super::*;
pub enum ScoreCorrelation{Trend,Spread}
impl Statistic for ScoreCorrelation { fn name(&self)->&'static str{"x"} fn uses_grid(&self)->bool{true} fn cost(&self,_:usize,_:usize)->Cost{Cost::default()} fn prepare(&self,_:&Arc<Layout>)->Result<Box<dyn Kernel>>{todo!()} }
